// The library. What is exported here keeps working from one release to the next.
import { findLabFile, type Lab, type LabOptions, readLab } from './lab/plan.js';
import { readRouter } from './router/config/read.js';
import { parseSource, readSource, type Source, sourceOf } from './router/config/source.js';
import type { RouterConfig } from './router/config/types.js';

export type { Impairment } from './dataplane/delay-line.js';
export type { Headers, Stage, StageSid } from './dataplane/stages.js';
export type { PacketTrace } from './dataplane/trace.js';
export type { DropReason, Verdict } from './dataplane/verdict.js';
export type { Hop } from './lab/journey.js';
export type { Lab, LabOptions } from './lab/plan.js';
export type { CheckResult } from './lab/run-checks.js';
export { Simulation, type SimulationOptions } from './lab/simulation.js';
export { ConfigError, type Finding } from './router/config/problems.js';
export type { RouterConfig } from './router/config/types.js';
export type { Outcome, Summary } from './router/control/apply.js';
export { MemoryRouter, type MemoryRouterOptions } from './router/memory-router.js';
export { replay, type ReplayOptions, type ReplayResult } from './router/replay.js';
export type { State, Topic } from './router/state.js';
export { compress, type CompressResult, expand, frameDecoder, type KnowledgeOptions } from './lab/tools.js';
export { overhead, OVERHEAD_SCHEMES, type OverheadOptions, type OverheadRow } from './lab/overhead.js';
export { exportIproute2 } from './lab/linux/export/index.js';
export type { Iproute2Export, Shortfall } from './lab/linux/export/script.js';
export { importIproute2, type ImportOptions, type Iproute2Import } from './lab/linux/import/index.js';
export { overheadChart } from './lab/overhead-chart.js';
export type { DecodedPacket, ExpandedList } from './sid/decode.js';
export { EncodingError } from './sid/compress/items.js';
export { InputError, RunError } from './wire/errors.js';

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
