// Keeps the routers of worker threads the same as the first. The FIBs' tries are shared memory, which the first
// thread alone writes. What their values stand for holds counters and neighbors, so each thread has its own.
import { mustGet } from '../../base/must-get.js';
import type { RouterConfig } from '../../config/router/types.js';
import type { Table } from '../../dataplane/fib/table.js';
import { entryFor } from '../fib-entries.js';
import type { Router } from '../router.js';
import type { MirrorUpdate } from './messages.js';

/** A worker starts from this, and is told of the rest. */
export function workerConfig(config: RouterConfig): RouterConfig {
  return { ...config, routes: [], knownSids: [] };
}

/** Tells `send` all that a worker needs, from now on. */
export function publishUpdates(router: Router, send: (update: MirrorUpdate) => void): void {
  const { engine, entries } = router;
  const share = (own: Table) => {
    const table = own.name;
    own.share({
      moved: (version, memory) => send({ type: 'moved', table, version, memory }),
      placed: (place, entry) => send({ type: 'placed', table, place, action: entries.actionOf(entry) }),
      vacated: (place) => send({ type: 'vacated', table, place }),
    });
  };
  engine.state.tables.forEach(share);
  engine.threads.onTable = share;
  router.onChange = (change) => send({ type: 'change', change });
  for (const { name: dev, unproven: addresses } of engine.state.interfaces.values())
    router.onChange({ kind: 'set-unproven', dev, addresses });
  engine.threads.onClaim = ({ name: dev }, address, claim) => send({ type: 'claim', dev, address, claim });
  engine.threads.onPathMtu = (own, mtu) =>
    send({
      type: 'path-mtu',
      policy: own.policy.settings.name,
      list: own.policy.candidates.flat().indexOf(own),
      mtu,
    });
}

export function applyUpdate(router: Router, update: MirrorUpdate): void {
  const { engine } = router;
  switch (update.type) {
    case 'moved':
      return engine.state.table(update.table).moved(update.version, update.memory);
    case 'placed':
      return engine.state.table(update.table).placed(update.place, entryFor(engine, update.action));
    case 'vacated':
      // This may be in the middle of a lookup, which has that very place in hand.
      return queueMicrotask(() => engine.state.table(update.table).vacated(update.place));
    case 'change':
      return router.apply(update.change);
    case 'generation':
      return void engine.state.generation++;
    case 'claim':
      return engine.resolver.heardClaim(
        mustGet(engine.state.interfaces, update.dev),
        update.address,
        update.claim,
      );
    case 'path-mtu':
      return engine.state.policies
        .get(update.policy)
        ?.candidates.flat()
        .at(update.list)
        ?.lowerMtu(update.mtu, engine.now);
  }
}
