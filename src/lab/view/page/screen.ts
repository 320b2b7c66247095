// What the served page and a report have in common.
import type { LabOutline, NodeTables } from '../model.js';
import { button, choice, el, labelled } from './dom.js';
import { Graph } from './graph.js';
import { Inspector } from './inspector.js';
import { Stepper } from './stepper.js';

export class Screen {
  /** Above the journey, and above the topology. */
  readonly controls = el('div', 'controls');
  readonly tools = el('div', 'tools');
  readonly status = el('span', { className: 'status', role: 'status' });
  readonly graph: Graph;
  readonly stepper: Stepper;
  onLink: (link: number) => void = () => {};
  private readonly inspector = new Inspector();
  private readonly select: HTMLSelectElement;
  private node: LabOutline['nodes'][number] | undefined;

  constructor(
    private readonly lab: LabOutline,
    mode: string,
    private readonly tablesOf: (node: string) => Promise<NodeTables>,
  ) {
    document.title = `${lab.name} · srv6d`;
    const canvas = el('div', { className: 'graph', role: 'img', ariaLabel: 'The topology' });
    const facts = [mode, lab.igp === 'static' ? 'static routes' : lab.igp, lab.scheme ?? []].flat();
    this.select = choice(lab.nodes.map(({ name }) => name));
    this.select.onchange = () => this.inspect(this.select.value);
    this.stepper = new Stepper((steps, at) => {
      this.graph.showJourney(steps, at);
      this.inspect(steps[at].node);
    });
    document.body.append(
      el(
        'header',
        'top',
        el('b', {}, 'srv6d'),
        el('h1', {}, lab.name),
        ...facts.map((text) => el('span', 'badge', text)),
        this.status,
      ),
      el(
        'main',
        {},
        el(
          'section',
          'panel topology',
          el(
            'header',
            {},
            this.tools,
            labelled('Node', this.select),
            button('', () => this.graph.fit(), 'Fit'),
          ),
          canvas,
        ),
        el('section', 'panel side', this.controls, this.stepper.element),
        this.inspector.element,
      ),
    );
    this.graph = new Graph(canvas, lab, (choice) =>
      'node' in choice ? this.inspect(choice.node) : this.onLink(choice.link),
    );
    this.inspect((lab.nodes.find(({ kind }) => kind === 'router') ?? lab.nodes.at(0))?.name ?? '');
  }

  async refresh(): Promise<void> {
    const { node } = this;
    if (!node) return;
    const state = await this.tablesOf(node.name).catch((error: Error) => ({
      note: error.message,
      tables: [],
    }));
    if (node === this.node) this.inspector.showNode(node, state);
  }

  private inspect(node: string): void {
    this.node = this.lab.nodes.find(({ name }) => name === node);
    this.select.value = node;
    this.graph.choose({ node });
    void this.refresh();
  }
}
