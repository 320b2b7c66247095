// The policies that Linux can have, their HMAC keys, and the one source address that they share.
import type { RouterConfig } from '../../config/router/types.js';
import type { ListSettings, PolicySettings } from '../../dataplane/headend/policy.js';
import { isInline } from '../../sid/headers.js';
import { formatAddress, type Address, type IpVersion } from '../../wire/address.js';
import { keyFault, policyFault } from '../kernel-limits.js';
import { quote, type Script } from './script.js';

export class Policies {
  readonly source: Address | undefined;
  readonly usable = new Map<string, PolicySettings>();

  constructor(
    script: Script,
    config: RouterConfig,
    private readonly anchor: string,
  ) {
    config.srh.keys.forEach((key, i) => {
      const fault = keyFault(key);
      if (fault) return script.omit(['srh', 'keys', i], fault, `key ${key.id}`);
      // iproute2 asks the terminal for the secret. Without one, it reads its input.
      const secret = quote(Buffer.from(key.secret).toString());
      script.commands.push(`printf '%s\\n' ${secret} | setsid ip sr hmac set ${key.id} sha256`);
    });
    this.source = config.policies.find((policy) => !isInline(policy.mode) && !policyFault(policy))?.source;
    if (this.source !== undefined) script.ip(`sr tunsrc set ${formatAddress(this.source)}`);
    for (const policy of config.policies) this.admit(script, policy);
  }

  /** The words of a route that lead into a policy. */
  route(policy: PolicySettings, version: IpVersion): string {
    const { lists } = policy.candidates[0];
    const encap = (list: ListSettings) => `encap seg6 mode ${policy.mode} ${segmentWords(policy, list)}`;
    if (lists.length === 1) return `${encap(lists[0])} dev ${this.anchor}`;
    // An IPv6 route with several paths must give each a gateway, though none is ever used.
    const via = (i: number) => (version === 6 ? ` via fe80::${(i + 1).toString(16)}` : '');
    return lists
      .map((list, i) => `nexthop ${encap(list)}${via(i)} dev ${this.anchor} weight ${list.weight}`)
      .join(' ');
  }

  private admit(script: Script, policy: PolicySettings): void {
    const { name, mode, source, candidates, hopLimit } = policy;
    const [path, item] = [['policies', name], `policy ${name}`];
    const fault = policyFault(policy);
    if (fault) return script.omit(path, fault, item);
    if (!isInline(mode) && source !== this.source)
      return script.omit(
        path,
        `Linux has one source for all tunnels, here ${formatAddress(this.source ?? 0n)}`,
        item,
      );
    this.usable.set(name, policy);
    if (candidates.length > 1)
      script.omit(
        path,
        'Linux does not fail over between candidate paths',
        `the other candidates of ${item}`,
      );
    if (!isInline(mode) && hopLimit !== 'propagate')
      script.differ(
        path,
        `over IPv6, the outer hop limit follows the inner one, and is not ${hopLimit}`,
        item,
      );
  }
}

export function segmentWords({ hmac }: PolicySettings, { entries }: ListSettings): string {
  return `segs ${entries.map(formatAddress).join(',')}${hmac ? ` hmac ${hmac.id}` : ''}`;
}
