// The library. What is exported here keeps working from one release to the next.
import { readRouter } from './config/router/read.js';
import type { RouterConfig } from './config/router/types.js';
import { parseSource, readSource, sourceOf, type Source } from './config/yaml/source.js';
import { readLab, type Lab, type LabOptions } from './lab/plan/plan.js';
import { findLabFile } from './lab/shipped.js';

export type { Impairment } from './dataplane/delay-line.js';
export type { Headers, Stage, StageSid } from './dataplane/trace/stages.js';
export type { PacketTrace } from './dataplane/trace/trace.js';
export type { DropReason, Verdict } from './dataplane/verdict.js';
export type { Hop } from './lab/check/journey.js';
export type { Lab, LabOptions } from './lab/plan/plan.js';
export type { CheckResult } from './lab/check/run-checks.js';
export { Simulation, type SimulationOptions } from './lab/run/simulation.js';
export { ConfigError, type Finding } from './config/yaml/problems.js';
export type { RouterConfig } from './config/router/types.js';
export type { Outcome, Summary } from './router/control/apply.js';
export { MemoryRouter, type MemoryRouterOptions } from './router/memory-router.js';
export { replay, type ReplayOptions, type ReplayResult } from './router/replay/replay.js';
export type { State, Topic } from './router/show.js';
export {
  compress,
  type CompressResult,
  expand,
  frameDecoder,
  type KnowledgeOptions,
} from './tools/segment-lists.js';
export { overhead, OVERHEAD_SCHEMES, type OverheadOptions, type OverheadRow } from './tools/overhead.js';
export { exportIproute2 } from './iproute2/export/index.js';
export type { Iproute2Export, Shortfall } from './iproute2/export/script.js';
export { importIproute2, type ImportOptions, type Iproute2Import } from './iproute2/import/index.js';
export { overheadChart } from './tools/overhead-chart.js';
export type { DecodedPacket, ExpandedList } from './sid/decode.js';
export { EncodingError } from './sid/compress/items.js';
export { InputError, RunError } from './base/errors.js';

function toSource(content: string | object, name: string): Source {
  return typeof content === 'string' ? parseSource(content, name) : sourceOf(content, name);
}

/** Reads a router file. Throws a `ConfigError` that lists all that is wrong with it. */
export function loadRouter(file: string): RouterConfig {
  return readRouter(readSource(file)).value;
}

/** As `loadRouter`, from YAML or JSON text, or from an object with the same keys. */
export function parseRouter(content: string | object): RouterConfig {
  return readRouter(toSource(content, 'router')).value;
}

/** Reads a lab file, or a shipped lab by its name. Throws a `ConfigError` that lists all that is wrong with it. */
export function loadLab(file: string, options?: LabOptions): Lab {
  return readLab(readSource(findLabFile(file)), options).value;
}

/** As `loadLab`, from YAML or JSON text, or from an object with the same keys. */
export function parseLab(content: string | object, options?: LabOptions): Lab {
  return readLab(toSource(content, 'lab'), options).value;
}
