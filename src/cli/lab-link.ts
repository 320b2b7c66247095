import { findLink, setLink } from '../lab/links.js';
import { requirePrivileges } from '../lab/privileges.js';
import { type JsonOption, print, printJson } from './output.js';

export default async function labLink(
  name: string,
  state: 'up' | 'down',
  options: JsonOption,
): Promise<void> {
  requirePrivileges();
  const link = findLink(name);
  await setLink(link, state === 'up');
  if (options.json) printJson({ lab: link.lab.name, link: link.name, state });
  else print(`${link.name} is ${state}`);
}
