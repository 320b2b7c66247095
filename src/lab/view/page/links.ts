// Shows link state and rates, with a button that cuts or restores a link.
import type { LabOutline, LinkSample } from '../model.js';
import { button, choice, el, fill, labelled } from './dom.js';
import type { Graph } from './graph.js';

/** In milliseconds. Over several samples, a hello now and then does not make the labels flicker. */
const WINDOW = 3000;

function scaled(value: number, unit: string): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(value, 1)) / 3), 3);
  return `${Number((value / 1000 ** power).toPrecision(2))} ${['', 'k', 'M', 'G'][power]}${unit}`;
}

export class Links {
  readonly element: HTMLElement;
  private readonly select: HTMLSelectElement;
  private readonly state = el('span', 'facts');
  private readonly toggle: HTMLButtonElement;
  private samples: LinkSample[] = [];

  constructor(
    lab: LabOutline,
    private readonly graph: Graph,
    setLink: (a: string, b: string, up: boolean) => void,
  ) {
    this.select = choice(lab.links.map(([node], i) => `${node}-${lab.interfaces[i]}`));
    this.select.onchange = () => this.choose(this.select.selectedIndex);
    const flip = () => {
      const at = this.select.selectedIndex;
      setLink(lab.links[at][0], lab.interfaces[at], !this.stateOf(at).up);
    };
    this.toggle = button('', flip, 'Cut');
    this.element = el(
      'div',
      { className: 'links', hidden: lab.links.length === 0 },
      labelled('Link', this.select),
      this.toggle,
      this.state,
    );
  }

  choose(link: number): void {
    this.select.selectedIndex = link;
    this.graph.choose({ link });
    this.draw();
  }

  add(sample: LinkSample): void {
    const { samples } = this;
    if (sample.time < (samples.at(-1)?.time ?? 0)) return;
    this.samples = [
      ...samples.filter(({ time }, i) => i === samples.length - 1 || time >= sample.time - WINDOW),
      sample,
    ];
    this.graph.showLinks(
      sample.links.map((_, i) => {
        const { up, bits } = this.stateOf(i);
        return { up, label: !up ? 'down' : bits > 0 ? scaled(bits, 'b/s') : '' };
      }),
    );
    this.draw();
  }

  private stateOf(link: number): { up: boolean; bits: number; packets: number } {
    const [first, last] = [this.samples.at(0), this.samples.at(-1)];
    if (!first || !last || link < 0) return { up: true, bits: 0, packets: 0 };
    const rate = (key: 'bytes' | 'packets') =>
      Math.max(
        (1000 * (last.links[link][key] - first.links[link][key])) / (last.time - first.time || Infinity),
        0,
      );
    return { up: last.links[link].up, bits: 8 * rate('bytes'), packets: rate('packets') };
  }

  private draw(): void {
    const { up, bits, packets } = this.stateOf(this.select.selectedIndex);
    fill(this.toggle, up ? 'Cut' : 'Restore');
    fill(this.state, up ? `up · ${scaled(bits, 'b/s')} · ${scaled(packets, 'p/s')}` : 'down');
  }
}
