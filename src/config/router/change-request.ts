// A request to change a running router. It edits the keys of the router's file, which are then read as any file is.
import type * as z from 'zod';
import { fingerprint } from '../../base/fingerprint.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { formatAddress, formatPrefix, hostPrefix, type Prefix } from '../../wire/address.js';
import {
  describeUnknown,
  formatPath,
  Report,
  REQUEST,
  RUNNING,
  type Path,
  type Problem,
} from '../yaml/problems.js';
import { check, sourceOf, type Checked } from '../yaml/source.js';
import * as v from '../yaml/values.js';
import { readRouterData } from './read.js';
import { readPrefix } from './routes.js';
import { parseSid, routerKeys } from './schema.js';
import type { RouterConfig } from './types.js';

const VERBS = ['remove', 'replace', 'add'] as const;
type Verb = (typeof VERBS)[number];
type Keys = Record<string, unknown>;

/** What an edit starts from. Routes are not among the keys: there may be a million, and the RIB knows them. */
export interface RunningConfig {
  readonly name: string;
  readonly keys: Readonly<Keys>;
  readonly tables: readonly string[];
}

export interface NamedRoute {
  readonly verb: Verb;
  readonly table: string;
  readonly prefix: Prefix;
  readonly key: string;
}

export interface ConfigEdit {
  /** Its routes are those of the request alone. */
  readonly config: RouterConfig;
  readonly routes: readonly NamedRoute[];
  /** It only asks what would change. */
  readonly check?: boolean;
}

const { routes, sids, policies, rules, 'remote-sids': remoteSids } = routerKeys;
const entriesSchema = v.mapping({ routes, sids, policies, rules, 'remote-sids': remoteSids });
const removalSchema = v.mapping({
  routes: v
    .list(v.shorthand('prefix', v.mapping({ prefix: v.network, table: v.name.optional() })))
    .default([]),
  sids: v.list(v.shorthand('sid', v.mapping({ sid: v.scalar('an IPv6 address', parseSid) }))).default([]),
  policies: v.list(v.scalar('a name', String)).default([]),
  rules,
  'remote-sids': v
    .list(v.shorthand('prefix', v.mapping({ prefix: v.network6.optional(), sid: v.ipv6.optional() })))
    .default([]),
});
const requestSchema = v.mapping({
  remove: removalSchema.prefault({}),
  replace: entriesSchema.prefault({}),
  add: entriesSchema.prefault({}),
  check: v.boolean.optional(),
});

type Request = z.output<typeof requestSchema>;
type Entries = Request[Verb];

/** For each list: the words that tell its items apart. */
const NAMES = {
  sids: ({ sids }: Entries) => sids.map(({ sid }) => `SID ${formatAddress(sid.address)}`),
  'remote-sids': (entries: Entries) =>
    entries['remote-sids'].map(
      ({ prefix, sid = 0n }) => `remote SID ${formatPrefix(prefix ?? hostPrefix(sid))}`,
    ),
  rules: ({ rules }: Entries) => rules.map((rule) => fingerprint({ ...rule, policy: undefined })),
};
type Section = keyof typeof NAMES;

const listOf = (value: unknown): unknown[] => (value === undefined || value === null ? [] : [value].flat());
const keysOf = (value: unknown): Keys => (v.isMapping(value) ? value : {});

/** Merges a request into the running keys, and remembers which of the results came from where in it. */
class Editor {
  readonly keys: Keys;
  readonly routes: NamedRoute[] = [];
  private readonly origins = new Map<string, Path>();

  constructor(
    running: RunningConfig,
    private readonly raw: Keys,
    private readonly request: Request,
    private readonly report: Report,
  ) {
    this.keys = { ...running.keys };
    for (const section of Object.keys(NAMES) as Section[]) this.editList(section);
    this.editPolicies();
    this.editRoutes();
  }

  /** A path in the merged keys as one in the request, if it leads there. */
  inRequest(path: Path): Path | undefined {
    const origin = this.origins.get(formatPath(path.slice(0, 2)));
    return origin && [...origin, ...path.slice(2)];
  }

  private given(verb: Verb, section: string): unknown {
    return keysOf(this.raw[verb])[section];
  }

  private editList(section: Section): void {
    const asked = VERBS.flatMap((verb) => {
      const values = listOf(this.given(verb, section));
      return NAMES[section](this.request[verb]).map((name, i) => ({ verb, name, value: values[i], i }));
    });
    if (asked.length === 0) return;
    const present = listOf(this.keys[section]);
    const names = NAMES[section](entriesSchema.parse({ [section]: present }));
    const items: ({ value: unknown; path?: Path } | undefined)[] = present.map((value) => ({ value }));
    const places = new Map(names.map((name, place) => [name, place] as const).reverse());
    for (const { verb, name, value, i } of asked) {
      const [path, place] = [[verb, section, i], places.get(name)];
      const what = section === 'rules' ? 'rule with this match' : name;
      if (verb === 'remove') {
        if (place === undefined) this.report.error(path, `there is no ${what}`);
        else items[place] = undefined;
        places.delete(name);
      } else if (verb === 'add' && place !== undefined) {
        this.report.error(path, `there is a ${what} already; use "replace"`);
      } else {
        places.set(name, place ?? items.length);
        items[place ?? items.length] = { value, path };
      }
    }
    this.setList(
      section,
      items.filter((item) => item !== undefined),
    );
  }

  private editPolicies(): void {
    const all = new Map(Object.entries(keysOf(this.keys.policies)));
    this.request.remove.policies.forEach((name, i) => {
      if (!all.delete(name))
        this.report.error(['remove', 'policies', i], describeUnknown('policy', name, all.keys()));
    });
    for (const verb of ['replace', 'add'] as const) {
      for (const [name, keys] of Object.entries(keysOf(this.given(verb, 'policies')))) {
        const path = [verb, 'policies', name];
        if (verb === 'add' && all.has(name))
          this.report.error(path, `there is a policy ${name} already; use "replace"`);
        all.set(name, keys);
        this.origins.set(formatPath(['policies', name]), path);
      }
    }
    this.keys.policies = Object.fromEntries(all);
  }

  private editRoutes(): void {
    const items = VERBS.flatMap((verb) => {
      const values = listOf(this.given(verb, 'routes'));
      return this.request[verb].routes.flatMap((route, i) => {
        const path = [verb, 'routes', i];
        const prefix = readPrefix(route, path, this.report);
        if (prefix)
          this.routes.push({ verb, prefix, table: route.table ?? MAIN_TABLE, key: formatPath(path) });
        return verb === 'remove' ? [] : { value: values[i], path };
      });
    });
    this.setList('routes', items);
  }

  private setList(section: string, items: readonly { value: unknown; path?: Path }[]): void {
    this.keys[section] = items.map(({ value }) => value);
    items.forEach(({ path }, i) => path && this.origins.set(formatPath([section, i]), path));
  }
}

/** Throws a `ConfigError` with all that is wrong with the request, or would be with the router after it. */
export function readEdit(running: RunningConfig, params: unknown): Checked<ConfigEdit> {
  const locate = ({ path, message }: Problem) => {
    const isRunning = path[0] === RUNNING;
    return { file: isRunning ? RUNNING : REQUEST, key: formatPath(path.slice(Number(isRunning))), message };
  };
  return check({ ...sourceOf(params, REQUEST), locate }, (data, report) => {
    const request = v.validate(requestSchema, data, report);
    const editor = request && new Editor(running, keysOf(data), request, report);
    if (!editor || report.errors.length > 0) return undefined;
    const merged = new Report((path, message) =>
      report.error(editor.inRequest(path) ?? [RUNNING, ...path], message),
    );
    const config = readRouterData(editor.keys, running.name, merged, running.tables);
    for (const { path, message } of merged.warnings) {
      const own = editor.inRequest(path);
      if (own) report.warn(own, message);
    }
    return config && { config, routes: editor.routes, check: request.check };
  });
}
