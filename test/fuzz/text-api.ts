import assert from 'node:assert/strict';
import { parseRouter } from '../../src/index.js';
import { readTraceRequest } from '../../src/router/control/trace-request.js';
import { buildProbe } from '../../src/router/probe/packet.js';
import { readProbe } from '../../src/router/probe/request.js';
import { parseTopic } from '../../src/router/show.js';
import { expectForwarding, memoryRouter, sampleOf, stateOf, unlessRefused } from './support/outcomes.js';
import { dataMutator, fileOf, mutateText } from './support/text.js';
import type { Target } from './target.js';

const { data: FILE } = sampleOf(fileOf('test/fixtures/release-0.1/router.yaml')) as { data: object };
const CONFIG = parseRouter(FILE);

/** Each entry of the file, to be added, replaced and removed. */
const CHANGES = ['routes', 'sids', 'policies', 'rules', 'remote-sids'].flatMap((section) =>
  Object.entries<{ prefix?: string; sid?: string }>(FILE[section]).flatMap(([name, entry]) => {
    const whole = section === 'policies' ? { [name]: entry } : [entry];
    const named = section === 'policies' ? name : (entry.prefix ?? entry.sid ?? entry);
    return [
      { replace: { [section]: whole } },
      { remove: { [section]: [named] }, ...(name.length % 2 && { add: { [section]: whole } }) },
    ];
  }),
);
const PROBE = { destination: '2001:db8:c::1', entries: ['2001:db8:b:200::'], encap: true, oam: true };
const REQUESTS = [
  ...JSON.parse(fileOf('test/fixtures/release-0.1/api.json')).map(({ request }) => request),
  ...CHANGES.map((params) => ({ method: 'change', params })),
  ...Array(8).fill({ method: 'probe', params: { ...PROBE, id: 1, hopLimit: 64, size: 56, timeout: 1000 } }),
].filter(({ method }) => ['change', 'show', 'trace', 'probe'].includes(method));
const mutateData = dataMutator(REQUESTS.map(({ params }) => params));

/** What the daemon does for each method, and the error with which it refuses. */
const METHODS = {
  change: [(router, params) => router.change(params)],
  show: [(router, { topic }) => router.show(parseTopic(topic)), RangeError],
  trace: [(_, params) => readTraceRequest(params, ['west'])],
  probe: [
    ({ engine }, params) =>
      engine.originate(
        buildProbe(readProbe(params), () => CONFIG.loopback[0]),
        engine.main,
      ),
    RangeError,
  ],
} as const;

function damaged(random, params) {
  try {
    return JSON.parse(mutateText(random, JSON.stringify(params)));
  } catch {
    return params;
  }
}

export const target: Target<string> = {
  about:
    'requests of the control API: one that is refused changes nothing, and after any other the router forwards',
  counts: { long: 10_000, quick: 60 },
  roundLength: 30,
  start(random) {
    const router = memoryRouter(CONFIG);
    const snapshot = () => stateOf(router) + JSON.stringify(router.router.config.written.keys);
    return {
      next() {
        const { method, params } = random.pick(REQUESTS);
        const mutate = random.chance(0.8) ? mutateData : damaged;
        return JSON.stringify({ method, params: mutate(random, params) });
      },
      run(line) {
        const request = JSON.parse(line);
        // As the control server does.
        const [method, params] = [request.method, request.params ?? {}];
        const [handle, refusal] = METHODS[method];
        const before = snapshot();
        const result = unlessRefused(line, () => handle(router, params), refusal);
        if (!result || params.check === true) assert.equal(snapshot(), before);
        else if (method === 'change') expectForwarding(router);
        return `${method} ${result ? 'taken' : 'refused'}`;
      },
      // Whatever the changes were, a reload undoes them.
      end() {
        router.reload(CONFIG);
        const routesOf = (own) => own.show('routes').filter(({ origin }) => origin === 'static');
        assert.deepEqual(routesOf(router), routesOf(memoryRouter(CONFIG)));
      },
    };
  },
};
