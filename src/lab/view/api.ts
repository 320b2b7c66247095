// The requests that the web page can make, and their handlers.
import * as z from 'zod';
import { InputError } from '../../base/errors.js';
import { describeUnknown } from '../../config/yaml/problems.js';
import { tryParseAddress, versionOf } from '../../wire/address.js';
import { cannotPing, type Check } from '../plan/checks.js';
import type { Lab, PlannedNode } from '../plan/plan.js';
import { isLan, sourceOf, targetOf } from '../plan/topology.js';
import type { Backend } from './backend.js';
import type { ProbeRequest } from './model.js';
import { traceCheck } from './probes.js';
import { outlineOf, tablesOf } from './tables.js';

/** By method and path. It gets a GET's query, or a POST's body. */
export type Api = ReadonlyMap<string, (input: unknown) => unknown>;

const probeSchema = z.strictObject({
  from: z.string(),
  target: z.string(),
  family: z.enum(['ipv6', 'ipv4']).default('ipv6'),
  hopLimit: z.int().min(1).max(255).default(64),
  size: z.int().min(40).max(65000).optional(),
});
const linkSchema = z.strictObject({ a: z.string(), b: z.string(), up: z.boolean() });

function read<T>(schema: z.ZodType<T>, input: unknown): T {
  const { data, error } = schema.safeParse(input);
  if (!error) return data;
  throw new InputError(
    error.issues.map(({ path, message }) => [...path.map(String), message].join(': ')).join('; '),
  );
}

function nodeCalled({ nodes }: Lab, name: string): PlannedNode {
  const node = nodes.find((node) => node.name === name);
  if (!node)
    throw new InputError(
      describeUnknown(
        'node',
        name,
        nodes.map((node) => node.name),
      ),
    );
  return node;
}

function checkOf(lab: Lab, { from: host, target, family, hopLimit, size = 56 }: ProbeRequest): Check {
  const from = nodeCalled(lab, host);
  if (!from.isHost) throw new InputError(`a probe starts at a host, and ${host} is not a host`);
  let destination = tryParseAddress(target);
  if (destination === undefined) {
    const node = nodeCalled(lab, target);
    if (isLan(node)) throw new InputError(`${target} is a LAN, and has no address`);
    destination = targetOf(node, family === 'ipv4' ? 4 : 6);
  }
  const fault = cannotPing(from, destination);
  if (fault) throw new InputError(fault);
  const probe = { from, source: sourceOf(from, versionOf(destination)), destination, hopLimit, size };
  return { name: `${host} pings ${target}`, probe, expect: 'reply', journey: [] };
}

export function apiOf(backend: Backend): Api {
  const { lab } = backend;
  // Two pages may be open. A probe should not meet the other's link half cut.
  let queue: Promise<unknown> = Promise.resolve();
  const inTurn = (action: () => Promise<unknown>) => (queue = queue.then(action, action));

  const probe = async (input: unknown) => {
    const check = checkOf(lab, read(probeSchema, input));
    let { journey } = await traceCheck(backend, check, 1);
    // A host whose link was just restored may still be giving up on its neighbor.
    if (journey.steps.length === 1) ({ journey } = await traceCheck(backend, check, 1));
    return { ...journey, failures: undefined };
  };
  const link = async (input: unknown) => {
    const { a, b, up } = read(linkSchema, input);
    const end = nodeCalled(lab, a).ends.find(({ name }) => name === b);
    if (!end) throw new InputError(`there is no link ${a}-${b}`);
    await backend.setLink(end.link, up);
    return backend.sample();
  };
  return new Map<string, (input: unknown) => unknown>([
    ['GET /api/lab', () => outlineOf(backend)],
    ['GET /api/links', () => backend.sample()],
    [
      'GET /api/node',
      (input) => tablesOf(backend, nodeCalled(lab, read(z.object({ name: z.string() }), input).name)),
    ],
    ['POST /api/probe', (input) => inTurn(() => probe(input))],
    ['POST /api/link', (input) => inTurn(() => link(input))],
  ]);
}
