// What a reader of packets may know of their SIDs: nothing, the truth, or something else.
import { parseRouter } from '../../../src/index.js';
import { CSID_FLAVORS } from '../../../src/sid/behaviors.js';
import { catalogFor } from '../../../src/tools/segment-lists.js';
import { ROUTERS } from './routers.js';

const own = catalogFor({}, parseRouter(ROUTERS[0]).knownSids);
const STRUCTURES = ['48/16/0/64', '32/16/16/64', '48/16/16/8', '7/9/7/105', '112/16/0/0', '1/1/0/126'];

export const CATALOGS = [
  [catalogFor({})],
  [own],
  [own],
  CSID_FLAVORS.flatMap((flavor) => STRUCTURES.map((structure) => catalogFor({ flavor, structure }))),
];
