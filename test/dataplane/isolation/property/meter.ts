// What the routers' SIDs, CRH entries and policies have counted, and their path MTUs.

function read(name, router) {
  const policies = router.show('policies');
  const sids = router
    .show('sids')
    .map(({ sid, behavior, packets }) => [`${name} ${behavior} ${sid}`, packets]);
  const crh = router.show('crh').map(({ sid, packets }) => [`${name} CRH entry ${sid}`, packets]);
  return {
    sids: new Map([...sids, ...crh]),
    policies: new Map(policies.map((policy) => [`${name} policy ${policy.name}`, policy.packets])),
    mtus: new Map(
      policies.map((policy) => [`${name} policy ${policy.name}`, policy.lists.map(({ mtu }) => mtu).join()]),
    ),
  };
}

export function meter({ routers }) {
  const last = new Map([...routers].map(([name, router]) => [name, read(name, router)]));
  /** What has changed at these routers since they were last asked. */
  return (names = routers.keys()) => {
    const changes = { sids: new Map(), policies: new Map(), mtus: new Map() };
    for (const name of names) {
      const [before, now] = [last.get(name), read(name, routers.get(name))];
      last.set(name, now);
      for (const [topic, changed] of Object.entries(changes)) {
        for (const [key, value] of now[topic]) {
          const old = before[topic].get(key) ?? 0;
          if (value !== old) changed.set(key, topic === 'mtus' ? value : value - old);
        }
      }
    }
    return changes;
  };
}

/** What no packet from an edge may change, as lines of text. */
export function controlState({ routers, files }) {
  return [...routers].flatMap(([name, router]) => {
    const igps = ['isis', 'ospf3'].filter((igp) => files[name][igp]);
    return [
      ...router.show('routes').map(({ table, prefix, action }) => `route ${table} ${prefix} ${action}`),
      ...router.show('policies').map(({ name, valid, entries }) => `policy ${name} ${valid} ${entries}`),
      ...igps.map((igp) => `${igp} neighbors: ${router.show(`${igp} neighbors`).length}`),
      `copies for the O-flag: ${router.show('counters').oamCopies}`,
    ].map((line) => `${name} ${line}`);
  });
}
