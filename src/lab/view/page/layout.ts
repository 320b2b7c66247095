// Where the nodes go.
import cytoscape from 'cytoscape';
import fcose, { type FcoseLayoutOptions } from 'cytoscape-fcose';

cytoscape.use(fcose);

type Places = cytoscape.Position[];

const OPTIONS: FcoseLayoutOptions = {
  name: 'fcose',
  animate: false,
  idealEdgeLength: () => 80,
  gravity: 0.05,
};
/** The layout starts at random. Up to this many nodes, there is time to take the best of several. */
const SMALL = 40;
const TRIES = 8;

function crowding(places: Places): number {
  const pairs = places.flatMap((a, i) =>
    places.slice(0, i).map((b) => Math.hypot(a.x - b.x, a.y - b.y) ** -2),
  );
  return pairs.reduce((sum, term) => sum + term, 0);
}

/** Turned so that the first of `ends` is left of the farthest, with the rest mostly below. */
function levelled(places: Places, ends: Places): Places {
  const moved = (from: Places) => from.map(({ x, y }) => ({ x: x - ends[0].x, y: y - ends[0].y }));
  const far = moved(ends).reduce((a, b) => (Math.hypot(b.x, b.y) > Math.hypot(a.x, a.y) ? b : a), {
    x: 0,
    y: 0,
  });
  const angle = Math.atan2(far.y, far.x);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const turned = moved(places).map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
  const down = turned.reduce((sum, { y }) => sum + y, 0) < 0 ? -1 : 1;
  return turned.map(({ x, y }) => ({ x, y: y * down }));
}

export function layOut(cy: cytoscape.Core): Places {
  const nodes = cy.nodes();
  const best = Array.from({ length: nodes.length <= SMALL ? TRIES : 1 }, () => {
    cy.layout(OPTIONS).run();
    return nodes.map((node) => ({ ...node.position() }));
  }).reduce((a, b) => (crowding(b) < crowding(a) ? b : a));
  const hosts = best.filter((_, i) => nodes[i].hasClass('host'));
  return levelled(best, hosts.length > 1 ? hosts : best);
}
