// Runs a lab's checks on a live or simulated network.
import { randomBytes } from 'node:crypto';
import type { Check, Probe } from '../plan/checks.js';
import { answerTo, findMismatches, hopsOf, type Hop, type Sighting } from './journey.js';

export interface Observation {
  /** The frames that held the marker, in the order they were sent. */
  readonly sightings: readonly Sighting[];
  /** Whether the host itself accepted a reply. */
  readonly replied: boolean;
  /** What the system's `ping` said of the answer. */
  readonly output?: string;
}

/** A lab that probes can be sent through: namespaces, or the simulation. */
export interface Network {
  /** How often a check is tried before it counts as failed. A real network may still be settling. */
  readonly attempts: number;
  /** Sends one echo request whose data repeats `marker`. */
  ping(probe: Probe, marker: Buffer): Observation | Promise<Observation>;
}

export interface CheckResult {
  readonly name: string;
  readonly passed: boolean;
  /** `reply`, the kind of ICMP error that came back, or `nothing`. */
  readonly outcome: string;
  readonly failures: readonly string[];
  readonly journey: readonly Hop[];
  readonly ping?: string;
}

async function runCheckOnce(network: Network, check: Check): Promise<CheckResult> {
  const { sightings, replied, output } = await network.ping(check.probe, randomBytes(8));
  const journey = hopsOf(sightings);
  const answer = answerTo(check, journey)?.packet ?? 'nothing';
  const outcome = replied ? 'reply' : answer === 'echo-reply' ? 'a reply that the host refused' : answer;
  const failures = findMismatches(check, journey, outcome);
  return { name: check.name, passed: failures.length === 0, outcome, failures, journey, ping: output };
}

export async function runCheck(network: Network, check: Check): Promise<CheckResult> {
  let result = await runCheckOnce(network, check);
  // Only a loss is tried again. A packet that went the wrong way would do so next time too.
  for (let tries = 1; tries < network.attempts && !result.passed && result.outcome !== 'reply'; tries++) {
    result = await runCheckOnce(network, check);
  }
  return result;
}

export async function* runChecks(network: Network, checks: readonly Check[]): AsyncGenerator<CheckResult> {
  for (const check of checks) yield await runCheck(network, check);
}
