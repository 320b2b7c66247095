// Writes an IS-IS instance as configuration for FRR's isisd.
import type { AuthKey } from '../../../igp/auth.js';
import type { IsisInterfaceSettings, IsisSettings } from '../../../igp/isis/settings.js';
import type { Level } from '../../../igp/isis/wire/ids.js';
import type { FrrProtocol, Line } from './config.js';

const levelWord = (levels: readonly Level[]) => `level-${levels.join('-').replace(/^2$/, '2-only')}`;

function password({ type, secret }: AuthKey): string {
  return `${type === 'clear' ? 'clear' : 'md5'} ${Buffer.from(secret).toString()}`;
}

function interfaceLines(iface: IsisInterfaceSettings): Line[] {
  const { keys, helloInterval, helloMultiplier } = iface;
  const speaking = [
    iface.network === 'broadcast' ? `isis priority ${iface.priority}` : 'isis network point-to-point',
    // FRR elects a DIS after two intervals, so it gets the shortest. The hold time stays.
    'isis hello-interval 1',
    `isis hello-multiplier ${Math.min(Math.max(Math.ceil((helloInterval * helloMultiplier) / 1000), 2), 100)}`,
    !iface.padding && 'no isis hello padding',
    keys.length > 0 && `isis password ${password(keys[0])}`,
    'no isis passive',
  ];
  // It is passive until all is set, or its first timers would run on FRR's defaults.
  return [
    'isis passive',
    `isis circuit-type ${levelWord(iface.levels)}`,
    `isis metric ${iface.metric}`,
    ...(iface.passive ? [] : speaking),
  ];
}

export const isis: FrrProtocol<IsisSettings> = {
  daemon: 'isisd',

  lacks({ keys, interfaces, leak }) {
    const all = [keys, ...interfaces.map((iface) => iface.keys)];
    if (all.some((own) => own.length > 1 || own.some(({ type }) => type.startsWith('hmac-sha'))))
      return { key: 'auth', message: 'FRR takes one key for IS-IS, of type hmac-md5 or clear' };
    return leak.length > 0 ? { key: 'leak', message: 'FRR does not leak between levels' } : undefined;
  },

  sections(settings, { deviceOf, redistribute }) {
    const { name, levels, keys, areas, system } = settings;
    const joins = [`ip router isis ${name}`, `ipv6 router isis ${name}`];
    const router = [
      // These go before the NET. The first LSP would else hold back the second for 30 seconds.
      'lsp-gen-interval 1',
      'spf-interval 1',
      `is-type ${levelWord(levels)}`,
      settings.multiTopology && 'topology ipv6-unicast',
      `lsp-mtu ${Math.min(settings.lspSize, 4352)}`,
      ...keys.flatMap((key) =>
        ['area', 'domain'].map((scope) => `${scope}-password ${password(key)} authenticate snp validate`),
      ),
      settings.overload && 'set-overload-bit',
      ...areas.map((area) => `net ${area}.${system}.00`),
      ...redistribute.flatMap((source) =>
        levels.flatMap((level) =>
          ['ipv4', 'ipv6'].map((family) => `redistribute ${family} ${source} level-${level}`),
        ),
      ),
    ];
    return [
      [`router isis ${name}`, router],
      ['interface lo', [...joins, 'isis passive']],
      ...settings.interfaces.map(
        (iface) => [`interface ${deviceOf(iface.name)}`, [...joins, ...interfaceLines(iface)]] as const,
      ),
    ];
  },
};
