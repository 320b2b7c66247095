// The topology. Elements go by their numbers, so that no name is ever part of a selector.
import cytoscape from 'cytoscape';
import type { LabOutline, Step } from '../model.js';
import { graphStyle } from './graph-style.js';
import { layOut } from './layout.js';

export type Choice = { readonly node: string } | { readonly link: number };

const MARGIN = 48;
/** In pixels: a lab is drawn larger than its frame and zoomed out, before its links get shorter than this. */
const SHORT_LINK = 85;

export class Graph {
  private readonly cy: cytoscape.Core;
  private readonly ids: ReadonlyMap<string, string>;
  /** Where the layout put each node, before it was stretched to the frame. */
  private readonly places: cytoscape.Position[];

  constructor(
    container: HTMLElement,
    private readonly lab: LabOutline,
    onChoice: (choice: Choice) => void,
  ) {
    this.ids = new Map(lab.nodes.map(({ name }, i) => [name, `n${i}`]));
    const nodes = lab.nodes.map(({ name, kind, srv6 }, i) => ({
      data: {
        id: `n${i}`,
        label: kind === 'linux' || kind === 'frr' ? `${name}\n${kind}` : name,
        width: Math.max(kind === 'router' ? 42 : 54, 9 * name.length + 16),
      },
      classes: kind === 'router' && !srv6 ? 'plain' : kind,
    }));
    const edges = lab.links.map(([a, b], i) => ({
      data: { id: `e${i}`, source: this.ids.get(a) ?? '', target: this.ids.get(b) ?? '', label: '' },
    }));
    const cy = (this.cy = cytoscape({
      container,
      elements: { nodes, edges },
      style: graphStyle(),
      autounselectify: true,
      maxZoom: 3,
    }));
    this.places = layOut(cy);
    cy.on('tap', 'node, edge', ({ target }: cytoscape.EventObject) => {
      const id = (target as cytoscape.Singular).id();
      const i = Number(id.slice(1));
      onChoice(id.startsWith('n') ? { node: lab.nodes[i].name } : { link: i });
    });
    new ResizeObserver(() => this.fit()).observe(container);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => cy.style(graphStyle()));
  }

  fit(): void {
    const { cy, places } = this;
    cy.resize();
    const stretch = (axis: 'x' | 'y', room: number) => {
      const values = places.map((place) => place[axis]);
      return Math.max(room - 2 * MARGIN, 1) / Math.max(Math.max(...values) - Math.min(...values), 1);
    };
    const [wide, high] = [stretch('x', cy.width()), stretch('y', cy.height())];
    // A chain would be pulled into a zigzag.
    const [x, y] = [Math.min(wide, 3 * high), Math.min(high, 1.5 * wide)];
    cy.nodes().positions((_, i) => ({ x: places[i].x * x, y: places[i].y * y }));
    const lengths = cy.edges().map((edge) => {
      const [a, b] = [edge.source().position(), edge.target().position()];
      return Math.hypot(a.x - b.x, a.y - b.y);
    });
    const grow = Math.max(
      SHORT_LINK / (lengths.sort((a, b) => a - b).at(lengths.length / 4) || SHORT_LINK),
      1,
    );
    cy.nodes().positions((_, i) => ({ x: places[i].x * x * grow, y: places[i].y * y * grow }));
    cy.fit(undefined, MARGIN / 2);
  }

  choose(choice: Choice): void {
    this.cy.elements('node' in choice ? 'node' : 'edge').removeClass('chosen');
    ('node' in choice ? this.node(choice.node) : this.cy.$id(`e${choice.link}`)).addClass('chosen');
  }

  showLinks(links: readonly { readonly up: boolean; readonly label: string }[]): void {
    this.cy.batch(() =>
      links.forEach(({ up, label }, i) => {
        const edge = this.cy.$id(`e${i}`).toggleClass('down', !up);
        if (edge.data('label') !== label) edge.data('label', label);
      }),
    );
  }

  /** Arrows are for the half of the journey that the step is in: there, or back. */
  showJourney(steps: readonly Step[], at: number): void {
    const here = steps[at];
    const isBack = steps.find((step, i) => i > at && step.from === here.node)?.answer ?? here.answer;
    this.cy.batch(() => {
      this.cy.elements().removeClass('visited here dropped path back forward backward');
      for (const { node, from, fromLink, answer, dropped } of steps) {
        this.node(node).addClass(dropped ? 'visited dropped' : 'visited');
        if (from === undefined) continue;
        const link = this.cy.$id(`e${fromLink}`);
        if (answer !== isBack) link.addClass('back');
        else link.addClass(`path ${link.sources().same(this.node(from)) ? 'forward' : 'backward'}`);
      }
      this.node(here.node).addClass('here');
      for (const link of here.toLinks) this.cy.$id(`e${link}`).addClass('here');
    });
  }

  private node(name: string): cytoscape.CollectionReturnValue {
    return this.cy.$id(this.ids.get(name) ?? '');
  }
}
