// `srv6d lab list`: lists the running labs.
import { hasLostKeeper } from '../../lab/run/keeper.js';
import { deadRouters } from '../../lab/run/lifecycle.js';
import { isAbandoned, listLabs, type LabState } from '../../lab/run/state.js';
import { formatTable, print, printJson, type JsonOption } from '../output.js';

async function summarize(state: LabState) {
  const { name, file, link, nodes, owner } = state;
  const dead = owner ? [] : await deadRouters(state);
  const status = isAbandoned(state)
    ? 'abandoned'
    : owner
      ? 'busy'
      : dead.length > 0 || hasLostKeeper(state)
        ? 'broken'
        : 'up';
  return { name, status, link, file, nodes, dead };
}

export default async function labList(options: JsonOption): Promise<void> {
  const labs = await Promise.all(listLabs().map(summarize));
  if (options.json) return printJson(labs);
  if (labs.length === 0) return print('no lab is up');
  const rows = labs.map(({ name, status, dead, link, nodes, file }) => [
    name,
    dead.length > 0 ? `${status} (${dead.join(', ')} not running)` : status,
    link,
    nodes.length,
    file,
  ]);
  print(formatTable(['lab', 'status', 'link', 'nodes', 'file'], rows));
}
