// Sending probes with the routers' traces on.
import { SidCatalog, type CatalogEntry } from '../../sid/catalog.js';
import { parseStructure } from '../../sid/structure.js';
import { hostPrefix, parsePrefix } from '../../wire/address.js';
import { runCheck, type CheckResult } from '../check/run-checks.js';
import type { Check, Probe } from '../plan/checks.js';
import { farNodeIn, labEntries } from '../plan/sids/catalog.js';
import type { Backend, TracedObservation } from './backend.js';
import type { Journey } from './model.js';
import { stepsOf } from './steps.js';

/** The plan's SIDs, those that the routers have made or been given since, and the nodes' own addresses. */
async function catalogOf(backend: Backend): Promise<SidCatalog> {
  const { lab, routers } = backend;
  const farNode = farNodeIn(lab);
  const ask = async (owner: string): Promise<CatalogEntry[]> =>
    (await backend.show(owner, 'sids').catch(() => [])).map(
      ({ prefix, behavior, flavors, structure, nexthops }) => ({
        prefix: parsePrefix(prefix),
        behavior,
        flavors,
        structure: structure === undefined ? undefined : parseStructure(structure),
        owner,
        leadsTo: farNode(owner, nexthops.at(0)?.split(' ').at(-1) ?? ''),
      }),
    );
  const present = await Promise.all(routers.map(({ name }) => ask(name)));
  const planned = labEntries(lab);
  const loopbacks = lab.nodes.flatMap(({ name, loopback }) =>
    loopback.map((address) => ({ prefix: hostPrefix(address), flavors: [], owner: name })),
  );
  const isOwned = ({ owner }: CatalogEntry) => owner !== undefined;
  return new SidCatalog([...planned.filter(isOwned), ...present.flat(), ...planned, ...loopbacks]);
}

export async function traceCheck(
  backend: Backend,
  check: Check,
  attempts = backend.attempts,
): Promise<{ result: CheckResult; journey: Journey }> {
  let last: TracedObservation = { sightings: [], replied: false, traces: [] };
  const ping = async (probe: Probe, marker: Buffer) => (last = await backend.ping(probe, marker));
  const result = await runCheck({ attempts, ping }, check);
  const steps = stepsOf(check.probe.from, last, await catalogOf(backend));
  return {
    result,
    journey: { name: result.name, outcome: result.outcome, failures: result.failures, steps },
  };
}
