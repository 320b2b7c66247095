// A journey, one node at a time.
import type { Journey, Step } from '../model.js';
import { button, el, fill } from './dom.js';
import { drawLegend, drawPacket, drawSaving } from './packet.js';

function drawStep({
  node,
  from,
  to,
  behaviors,
  dropped,
  arrives,
  leaves,
  savings,
  traced,
  words,
}: Step): HTMLElement {
  return el(
    'div',
    'step',
    el(
      'div',
      'behaviors',
      el('h2', {}, node),
      ...behaviors.map((text) => el('span', 'badge', text)),
      dropped !== undefined && el('span', 'badge bad', `dropped: ${dropped}`),
    ),
    ...savings.map(drawSaving),
    arrives && drawPacket('arrives', `Arrives from ${from}`, arrives, leaves),
    leaves && drawPacket('leaves', `Leaves for ${to.join(', ')}`, leaves),

    el('h3', {}, traced ? `Trace of ${node}` : 'No trace'),
    traced
      ? el('ol', 'words', ...words.map((text) => el('li', {}, text)))
      : el(
          'p',
          'hint',
          `${node} provides no packet trace. This step shows the packets captured on its links.`,
        ),
  );
}

export class Stepper {
  readonly element = el('div', 'journey', el('p', 'hint', 'Send a probe to see its path.'));
  private readonly body = el('div', { className: 'body', ariaLive: 'polite' });
  private readonly position = el('span', 'position');
  private readonly back = button('', () => this.go(this.at - 1), '← Back');
  private readonly next = button('', () => this.go(this.at + 1), 'Next →');
  private stops: HTMLButtonElement[] = [];
  private steps: readonly Step[] = [];
  private at = 0;

  constructor(private readonly onStep: (steps: readonly Step[], at: number) => void) {
    document.addEventListener('keydown', (event) => {
      const { key, target, altKey, ctrlKey, metaKey } = event;
      if (altKey || ctrlKey || metaKey || target instanceof HTMLInputElement) return;
      const moves: Partial<Record<string, number>> = {
        ArrowLeft: this.at - 1,
        ArrowRight: this.at + 1,
        Home: 0,
        End: this.steps.length - 1,
      };
      const to = moves[key];
      if (to === undefined) return;
      event.preventDefault();
      this.go(to);
    });
  }

  /** A probe that got no answer opens where it ended. */
  show({ name, outcome, failures, steps }: Journey): void {
    this.steps = steps;
    this.stops = steps.map(({ node, answer, dropped }, i) =>
      button(`stop${answer ? ' answer' : ''}${dropped ? ' bad' : ''}`, () => this.go(i), node),
    );
    const good = failures ? failures.length === 0 : outcome === 'reply';
    const verdict = failures ? `${good ? 'passed' : 'failed'}: ` : '';
    fill(
      this.element,
      el(
        'div',
        'toolbar',
        el(
          'span',
          { className: `outcome badge ${good ? 'good' : 'bad'}`, title: name },
          verdict + (outcome === 'nothing' ? 'no answer' : outcome),
        ),
        this.position,
        this.back,
        this.next,
      ),
      ...(failures ?? []).map((text) => el('p', 'failure', text)),
      el('nav', { className: 'stops', ariaLabel: 'Hops' }, ...this.stops),
      this.body,
      drawLegend(),
    );
    this.go(outcome === 'nothing' ? steps.length - 1 : 0);
  }

  private go(to: number): void {
    const { steps } = this;
    if (to < 0 || to >= steps.length) return;
    this.at = to;
    this.stops.forEach((stop, i) => (stop.ariaCurrent = i === to ? 'step' : null));
    // Not scrollIntoView, which would move a narrow page as well.
    const { parentElement, offsetTop, offsetHeight } = this.stops[to];
    parentElement?.scrollTo({ top: offsetTop - offsetHeight });
    this.back.disabled = to === 0;
    this.next.disabled = to === steps.length - 1;
    fill(this.position, `step ${to + 1} of ${steps.length}${steps[to].answer ? ', return path' : ''}`);
    fill(this.body, drawStep(steps[to]));
    this.onStep(steps, to);
  }
}
