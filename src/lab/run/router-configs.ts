// Reads the router configurations and SIDs of a running lab, for ping, traceroute and capture.
import { readRouter } from '../../config/router/read.js';
import { readChecked } from '../../config/router/serialized.js';
import type { RouterConfig } from '../../config/router/types.js';
import { readSource } from '../../config/yaml/source.js';
import type { CatalogEntry } from '../../sid/catalog.js';
import { nodeEntries } from '../plan/sids/catalog.js';
import { TOKEN_VARIABLE } from './processes.js';
import { linkAt, listLabs, nodeFiles, type LabState } from './state.js';

export function routerConfigOf(lab: LabState, node: string): RouterConfig {
  const { config, checked } = nodeFiles(lab.name, node);
  return readChecked(checked, config)?.config ?? readRouter(readSource(config)).value;
}

/**
 * The SIDs that its routers were started with: the lab file may have changed since, and has several schemes.
 * The meaning that the node `at` gives to a local CSID goes first.
 */
export function sidsOf(lab: LabState, at?: string): CatalogEntry[] {
  const nodes = lab.nodes
    .filter(({ kind }) => kind === 'router')
    .map(({ name }) => ({ name, config: routerConfigOf(lab, name) }))
    .sort((a, b) => Number(b.name === at) - Number(a.name === at));
  return nodeEntries(nodes, (node, iface) => linkAt(lab, node, iface)?.[1].node);
}

/** The lab that this process was started in, by `lab exec`. */
export function enclosingLab(): LabState | undefined {
  const token = process.env[TOKEN_VARIABLE];
  return token === undefined ? undefined : listLabs().find((lab) => lab.token === token);
}

/** The lab router that has this control socket. */
export function labRouterAt(socket: string): { lab: LabState; name: string } | undefined {
  return listLabs()
    .flatMap((lab) => lab.nodes.map(({ name }) => ({ lab, name })))
    .find(({ lab, name }) => nodeFiles(lab.name, name).socket === socket);
}
