// `srv6d lab run`: brings a lab up, runs its checks, prints the results and takes it down.
import { readSource } from '../../config/yaml/source.js';
import { runChecks, type CheckResult, type Network } from '../../lab/check/run-checks.js';
import { readLab, type Lab } from '../../lab/plan/plan.js';
import { converge } from '../../lab/run/converge.js';
import { bringUp, takeDown } from '../../lab/run/lifecycle.js';
import { LiveNetwork } from '../../lab/run/live-network.js';
import {
  canOpenTap,
  insideUserNamespace,
  mountPrivateRun,
  rerunInUserNamespace,
} from '../../lab/run/privileges.js';
import { Simulation } from '../../lab/run/simulation.js';
import type { LabState } from '../../lab/run/state.js';
import { findLabFile } from '../../lab/shipped.js';
import { LiveBackend } from '../../lab/view/live.js';
import { JourneyReport, requireWritable } from '../../lab/view/report.js';
import { SimulatedBackend } from '../../lab/view/simulated.js';
import { formatTable, plural, print, printJson, printWarning } from '../output.js';
import { catchSignals, Exit, interruption } from '../process.js';
import { describeLab, loadLab, warnOfAdjacencies, type StartOptions } from './options.js';
import { prepareGuestOutside } from './prepare-guest.js';

interface Options extends StartOptions {
  readonly sim?: boolean;
  readonly userns?: boolean;
  readonly report?: string;
}

function printResult({ name, passed, journey, ping, failures }: CheckResult): void {
  print(`\n${passed ? 'PASS' : 'FAIL'}  ${name}`);
  const rows = journey.map((hop) => [
    `${hop.from} > ${hop.interface ?? hop.to}`,
    hop.inner ? `${hop.dst} around ${hop.inner}` : hop.dst,
    hop.sl,
    hop.hl,
    hop.overhead || undefined,
    hop.about ? `${hop.packet} from ${hop.src}, about ${hop.about}` : hop.packet,
  ]);
  if (rows.length > 0)
    print(formatTable(['link', 'destination', 'SL', 'HL', 'overhead', 'packet'], rows, '      '));
  if (ping) print(`      ping: ${ping}`);
  for (const failure of failures) print(`      wrong: ${failure}`);
}

async function withNamespaces(
  lab: Lab,
  name: string,
  use: (network: Network, waitingFor: readonly string[], state: LabState) => Promise<void>,
): Promise<void> {
  const signal = catchSignals();
  const state = await bringUp(lab, name, signal, false, printWarning);
  let network: LiveNetwork | undefined;
  try {
    const waitingFor = lab.igp === 'static' ? [] : await converge(state, signal);
    await use((network = new LiveNetwork(lab, state, signal)), waitingFor, state);
  } finally {
    network?.close();
    await takeDown(state);
  }
}

function standInNote({ nodes }: Lab): string | undefined {
  const parts = Object.entries({ linux: 'Linux', frr: 'FRR' }).flatMap(([kind, title]) => {
    const names = nodes.filter(({ settings }) => settings.kind === kind).map(({ name }) => name);
    return names.length > 0 ? [`${title} on ${names.join(', ')}`] : [];
  });
  if (parts.length === 0) return undefined;
  return `no kernel runs in the simulation: srv6d's engine stands in for ${parts.join(' and for ')}`;
}

export default async function labRun(file: string, options: Options): Promise<void> {
  if (options.report !== undefined) requireWritable(options.report);
  if (options.userns && !insideUserNamespace()) {
    const signal = catchSignals();
    await prepareGuestOutside(readLab(readSource(findLabFile(file)), options).value, signal);
    process.exitCode = await rerunInUserNamespace(signal);
    return;
  }
  // Many systems keep /dev/net/tun for root. veth needs no device file.
  const lab = loadLab(file, {
    ...options,
    link: options.link ?? (options.userns && !canOpenTap() ? 'veth' : 'tap'),
  });
  if (options.userns) await mountPrivateRun();
  const where = options.sim
    ? 'in the simulation'
    : `in network namespaces, on ${lab.link === 'tap' ? 'TAP' : 'veth'} interfaces`;
  const igps = new Set(
    lab.nodes.flatMap(({ config }) => config.routing.instances.map((own) => own.protocol)),
  );
  if (!options.json)
    print(
      `${lab.name}${lab.scheme ? ` (${lab.scheme})` : ''}: ${describeLab(lab)} ${where}${igps.size === 0 ? '' : `, with ${[...igps].join(' and ')}`}`,
    );
  const note = options.sim ? standInNote(lab) : undefined;
  if (note && !options.json) print(note);

  const checks: CheckResult[] = [];
  const check = async (network: Network, waitingFor: readonly string[], on: Simulation | LabState) => {
    warnOfAdjacencies(waitingFor);
    const backend = () =>
      on instanceof Simulation
        ? new SimulatedBackend(lab, on)
        : new LiveBackend(lab, on, interruption.signal, network);
    const report = options.report === undefined ? undefined : new JourneyReport(options.report, backend());
    for await (const result of report?.runChecks() ?? runChecks(network, lab.checks)) {
      checks.push(result);
      if (!options.json) printResult(result);
    }
    await report?.write();
  };
  const simulation = options.sim ? new Simulation(lab, { announce: true }) : undefined;
  // With the process id in its name, a run does not disturb a copy of the lab that is up.
  await (simulation
    ? check(simulation, simulation.converge(), simulation)
    : withNamespaces(lab, options.name ?? `${lab.name}-${process.pid}`, check));

  const passed = checks.filter((result) => result.passed).length;
  if (options.json)
    printJson({
      lab: lab.name,
      scheme: lab.scheme,
      igp: lab.igp,
      mode: options.sim ? 'sim' : lab.link,
      note,
      passed: passed === checks.length,
      checks,
    });
  else print(`\n${passed} of ${plural(checks.length, 'check')} passed`);
  if (options.report !== undefined && !options.json) print(`the report is in ${options.report}`);
  if (passed < checks.length) process.exitCode = Exit.Failed;
}
