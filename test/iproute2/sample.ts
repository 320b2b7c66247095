import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { loadRouter, parseRouter } from '../../src/index.js';
import { samePrefix } from '../../src/wire/address.js';

export const ROUTER_FILE = fileURLToPath(new URL('router.yaml', import.meta.url));

/** What a router does, without the names of its policies. `red` is what it calls that table. */
export function meaningOf(config, red = 'red') {
  const table = (name) => (name === red ? 'red' : name);
  const policy = (name) => {
    const { mode, hmac, source, candidates } = config.policies.find((own) => own.name === name) ?? {};
    return {
      mode,
      hmac,
      source,
      lists: candidates?.[0].lists.map(({ weight, entries }) => ({ weight, entries })),
    };
  };
  // Linux drops the router's unallocated SID space by routes.
  const blackholes = [...config.locators, ...config.assumedLibs.flatMap(({ prefixes }) => prefixes)]
    .filter((locator) => !config.routes.some(({ prefix }) => samePrefix(prefix, locator)))
    .map((prefix) => ({ prefix, table: 'main', action: { kind: 'drop', reason: 'blackhole' } }));
  return {
    loopback: config.loopback.toSorted(),
    interfaces: Object.fromEntries(
      config.interfaces.map((own) => [
        own.name,
        { table: table(own.table), addresses: new Set(own.addresses) },
      ]),
    ),
    sids: config.sids.map((sid) => ({ ...sid, table: table(sid.table), policy: policy(sid.policy) })),
    routes: [...config.routes, ...blackholes].map((route) => ({
      ...route,
      table: table(route.table),
      action: route.action.kind === 'policy' ? policy(route.action.policy) : route.action,
    })),
    rules: config.rules.map((rule) => ({ ...rule, policy: policy(rule.policy) })),
  };
}

/** For an import of the kernel's route listing, which has numbers for tables, and neither keys nor rules. */
export function expectListedSids(router) {
  const [listed, original] = [meaningOf(parseRouter(router), '1000'), meaningOf(loadRouter(ROUTER_FILE))];
  const { loopback, interfaces, sids, routes } = original;
  expect(listed).toMatchObject({ loopback, interfaces, sids });
  expect(listed.routes).toEqual(expect.arrayContaining(routes.filter(({ action }) => !action.hmac)));
}
