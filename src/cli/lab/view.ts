// `srv6d lab view`: serves the web view of a lab.
import { once } from 'node:events';
import { InputError } from '../../base/errors.js';
import { findLab } from '../../lab/run/find.js';
import { Simulation } from '../../lab/run/simulation.js';
import { apiOf } from '../../lab/view/api.js';
import type { Backend } from '../../lab/view/backend.js';
import { LiveBackend, planOf } from '../../lab/view/live.js';
import { serve } from '../../lab/view/server.js';
import { SimulatedBackend } from '../../lab/view/simulated.js';
import { integerOption } from '../number-options.js';
import { print, printJson } from '../output.js';
import { catchSignals, interruption } from '../process.js';
import { enterLab } from './enter.js';
import { describeLab, loadLab, warnOfAdjacencies, type StartOptions } from './options.js';

interface Options extends StartOptions {
  readonly sim?: boolean;
  readonly port?: string;
}

function simulate(file: string | undefined, options: Options): Backend {
  if (file === undefined) throw new InputError('--sim needs a lab file, or a shipped lab such as n10-n19');
  const lab = loadLab(file, options);
  const simulation = new Simulation(lab);
  warnOfAdjacencies(simulation.converge());
  return new SimulatedBackend(lab, simulation);
}

async function attach(name: string | undefined, { igp, scheme }: Options): Promise<Backend> {
  if (igp ?? scheme) throw new InputError('--igp and --scheme go with --sim; a lab that is up has its own');
  const state = findLab(name, 'start it with "srv6d lab up", or view its file with --sim');
  await enterLab(state, { keepNetwork: true });
  return new LiveBackend(planOf(state), state, interruption.signal);
}

export default async function labView(name: string | undefined, options: Options): Promise<void> {
  const port = integerOption('--port', options.port ?? '0', 0, 65535);
  const backend = options.sim ? simulate(name, options) : await attach(name, options);
  const server = await serve(apiOf(backend), port);
  const signal = catchSignals();
  const { lab, simulated } = backend;
  if (options.json) printJson({ lab: lab.name, simulated, url: server.url });
  else {
    print(`${lab.name}: ${describeLab(lab)} in ${simulated ? 'the simulation' : 'network namespaces'}`);
    print(
      `\n  ${server.url}\n\nAnyone who has this address can send probes and cut links. Ctrl-C ends the view.`,
    );
  }
  await once(signal, 'abort');
  server.close();
}
