// A router with workers whose routes and SIDs change as a routing protocol would change them.
// Usage: ROUTER-FILE --socket PATH. Its control socket has one method for each change.
import { loadRouter, parseRouter } from '../../../dist/index.js';
import { ControlServer } from '../../../dist/router/control/server.js';
import { Forwarder } from '../../../dist/router/daemon/forwarder.js';
import { createLogger } from '../../../dist/router/daemon/log.js';
import { STATIC } from '../../../dist/router/rib.js';
import { show } from '../../../dist/router/show.js';
import { WorkerPool } from '../../../dist/router/workers/pool.js';

const [file, , socket] = process.argv.slice(2);
const log = createLogger();
const forwarder = new Forwarder(loadRouter(file), log);
const workers = new WorkerPool(forwarder);
const { router } = forwarder;
const read = (keys) => parseRouter({ interfaces: { west: {}, east: {} }, ...keys });

/** Answers when the workers have heard of the change. */
const settled = (change) => async (params) => {
  forwarder.act(() => change(read(params)));
  await workers.collect();
  return true;
};

let rounds = 0;

/** The first route and SID are replaced by their equals, while longer prefixes come and go and the trie grows. */
function churn({ routes: [{ prefix, action }], sids: [sid] }) {
  const beside = (n) => ({ address: prefix.address + (BigInt(n + 1) << 40n), length: 88 });
  setInterval(() => {
    forwarder.act(() => {
      for (let i = 0; i < 10; i++, rounds++) {
        const nextHops = [{ ...action.nextHops[0], weight: 1 + (rounds % 3) }];
        router.setRoute(STATIC, 'main', prefix, { ...action, nextHops });
        router.apply({ kind: 'set-sid', sid });
        router.setRoute(STATIC, 'main', beside(rounds), { kind: 'drop', reason: 'blackhole' });
        if (rounds % 2) router.removeRoute(STATIC, 'main', beside(rounds - 1));
      }
    });
  }, 1);
}

await workers.start();
await new ControlServer({
  show: ({ topic }) => workers.collect().then(() => show(router, topic)),
  add: settled(({ routes, sids }) => {
    router.addRoutes(STATIC, routes);
    for (const sid of sids) router.apply({ kind: 'set-sid', sid });
  }),
  remove: settled(({ routes, sids }) => {
    for (const { table, prefix } of routes) router.removeRoute(STATIC, table, prefix);
    for (const { sid } of sids) router.apply({ kind: 'remove-sid', sid });
  }),
  churn: settled(churn),
  rounds: () => rounds,
}).listen(socket);
log.info('ready');
