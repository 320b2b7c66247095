// The entry point of the page, for both the live view and a saved report.
import type { Journey, LabOutline, LinkSample, ProbeRequest, ReportData } from '../model.js';
import { ask } from './client.js';
import { choice, el, fill, labelled } from './dom.js';
import { Links } from './links.js';
import { probeForm } from './probe-form.js';
import { Screen } from './screen.js';

/** In milliseconds. */
const POLL = 1000;

function showReport({ lab, journeys, nodes }: ReportData): void {
  const tables = new Map(nodes);
  const missing = {
    note: "The report includes the state of only those nodes that a check's packets crossed.",
    tables: [],
  };
  const mode = `report of a ${lab.simulated ? 'simulation' : 'live run'}`;
  const screen = new Screen(lab, mode, (node) => Promise.resolve(tables.get(node) ?? missing));
  const passed = journeys.filter(({ failures }) => !failures?.length).length;
  fill(screen.status, `${passed} of ${journeys.length} checks passed`);
  if (journeys.length === 0)
    return void fill(screen.stepper.element, el('p', 'hint', 'This lab has no checks.'));
  const select = choice(journeys.map(({ name, failures }) => `${failures?.length ? '✗' : '✓'} ${name}`));
  select.onchange = () => screen.stepper.show(journeys[select.selectedIndex]);
  fill(screen.controls, el('div', 'probe', labelled('Check', select, 'wide')));
  screen.stepper.show(journeys[0]);
}

async function showLab(): Promise<void> {
  const lab = await ask<LabOutline>('lab');
  const screen = new Screen(lab, lab.simulated ? 'simulation' : 'live', (node) =>
    ask(`node?name=${encodeURIComponent(node)}`),
  );
  const say = (text: string, bad = false) => fill(screen.status, text).classList.toggle('bad', bad);
  const complain = (error: Error) => say(error.message, true);
  let last: ProbeRequest | undefined;

  const send = async (probe: ProbeRequest) => {
    say('Sending the probe…');
    screen.stepper.show(await ask<Journey>('probe', probe));
    last = probe;
  };
  const setLink = async (a: string, b: string, up: boolean) => {
    say(`${up ? 'Restoring' : 'Cutting'} ${a}-${b}…`);
    links.add(await ask<LinkSample>('link', { a, b, up }));
    if (last) await send(last);
  };
  const attempt = (work: Promise<void>) => void work.then(() => say(''), complain);
  const links: Links = new Links(lab, screen.graph, (...change) => attempt(setLink(...change)));
  screen.onLink = (link) => links.choose(link);
  fill(screen.tools, links.element);
  fill(
    screen.controls,
    probeForm(lab, (probe) => attempt(send(probe))),
  );

  for (let lost = false; ; await new Promise((resolve) => setTimeout(resolve, POLL))) {
    if (document.hidden) continue;
    try {
      links.add(await ask<LinkSample>('links'));
      await screen.refresh();
      if (lost) say('');
      lost = false;
    } catch (error) {
      complain(error as Error);
      lost = true;
    }
  }
}

const report = JSON.parse(document.getElementById('report')?.textContent ?? 'null') as ReportData | null;
if (report) showReport(report);
else {
  // A view that was started again on the same port has another token.
  addEventListener('hashchange', () => location.reload());
  showLab().catch((error: Error) =>
    document.body.append(el('p', { className: 'fatal', role: 'alert' }, error.message)),
  );
}
