// Rewrites the `ifconfig` and `route` commands that add an address or a route as `ip` commands.

/** The length of a mask such as 255.255.255.0. Anything else stays, and is refused as a prefix length later. */
function lengthOf(mask: string): string {
  const bits = mask.split('.').map((byte) => Number(byte).toString(2).padStart(8, '0'));
  return /^(?=.{32}$)1*0*$/.test(bits.join('')) ? String(bits.join('').replaceAll('0', '').length) : mask;
}

const valueAfter = (words: readonly string[], key: string) => words.find((_, i) => words[i - 1] === key);

function withMask(address: string, words: readonly string[], fallback?: string): string {
  const mask = valueAfter(words, 'netmask') ?? fallback;
  return address.includes('/') || mask === undefined ? address : `${address}/${lengthOf(mask)}`;
}

function fromIfconfig([dev, ...words]: readonly string[]): string[] | undefined {
  const [first = '', second = ''] = words.filter((word) => !['inet', 'inet6', 'up'].includes(word));
  if (first === 'add' || first === 'del') return ['address', first, withMask(second, words), 'dev', dev];
  if (first === 'hw') return ['link', 'set', 'dev', dev, 'address', valueAfter(words, 'ether') ?? ''];
  if (first === 'mtu') return ['link', 'set', 'dev', dev, 'mtu', second];
  if (!/^[1-9\ue000]/.test(first)) return undefined;
  // Without a mask, the address has that of its class.
  const classful = parseInt(first) < 128 ? '8' : parseInt(first) < 192 ? '16' : '24';
  return ['address', 'add', withMask(first, words, classful), 'dev', dev.replace(/:\w+$/, '')];
}

function fromRoute(words: readonly string[]): string[] | undefined {
  if (!words.some((word) => word === 'gw' || /^-(net|host|A|6|4)$/.test(word))) return undefined;
  const family = words.includes('inet6') || words.includes('-6') ? ['-6'] : [];
  const [verb, target, ...rest] = words.filter((word) => !/^(-|inet6?$)/.test(word));
  if (target === undefined) return undefined;
  const pairs = rest.flatMap((word, i) => {
    if (i % 2 === 1 || word === 'netmask') return [];
    // The device may come last, without "dev".
    return i === rest.length - 1 ? ['dev', word] : [word === 'gw' ? 'via' : word, rest[i + 1]];
  });
  return [...family, 'route', verb, withMask(target, rest), ...pairs];
}

export function fromNetTools(program: string, args: readonly string[]): string[] | undefined {
  const words =
    program === 'ifconfig' ? fromIfconfig(args) : program === 'route' ? fromRoute(args) : undefined;
  return words && ['ip', ...words];
}
