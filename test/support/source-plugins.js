// Vite plugins that let the tests run src/ as it is.
import { fileURLToPath, pathToFileURL } from 'node:url';

const pathOf = (path) => fileURLToPath(new URL(path, import.meta.url));
const [SOURCE, DIST, BUILD] = ['../../src/', '../../dist/', 'build.ts'].map(pathOf);

const isConstant = ({ type, declarations }) =>
  type === 'VariableDeclaration' && !declarations.some(({ init }) => init?.type.includes('Function'));

/**
 * A module finds its threads, programs and the view's page beside itself, and those exist only in the build. So its
 * `import.meta.url` names its place in dist/, and a function that reads it waits for a fresh build. A constant does
 * not wait, or every test of the library would: constants name the programs that only live tests start.
 */
export const builtFiles = {
  name: 'srv6d:built-files',
  transform(code, id) {
    if (!id.startsWith(SOURCE) || !code.includes('import.meta.url')) return null;
    const url = JSON.stringify(pathToFileURL(id.replace(SOURCE, DIST).replace(/\.ts$/, '.js')).href);
    const constants = this.parse(code)
      .body.map((statement) => statement.declaration ?? statement)
      .filter(isConstant);
    // Of the same length as what they replace, so that the source map still holds.
    const placed = code.replaceAll('import.meta.url', (old, at) => {
      const inConstant = constants.some(({ start, end }) => start <= at && at < end);
      return (inConstant ? '__builtUrl()' : '__freshUrl()').padEnd(old.length);
    });
    const helpers = [
      `import { refreshBuild as __refreshBuild } from ${JSON.stringify(BUILD)};`,
      `function __builtUrl() { return ${url}; }`,
      'function __freshUrl() { __refreshBuild(); return __builtUrl(); }',
    ];
    return { code: [placed, ...helpers].join('\n'), map: null };
  },
};

/** Runs at the end of a module, when its exports have their values. */
function settle(exports) {
  for (const [name, value] of Object.entries(exports)) Object.defineProperty(exports, name, { value });
  // V8 keeps such an object as a hash table, until a property is looked up through it as a prototype.
  const heir = Object.create(exports);
  for (let i = 0; i < 20; i++) void heir.absent;
}

/**
 * Vitest makes a getter of each export, so each use of an import is a call, and the data plane runs at a fraction of
 * its speed. An export that cannot change may as well be a plain property.
 */
export const plainExports = {
  name: 'srv6d:plain-exports',
  transform(code, id) {
    if (!id.endsWith('.ts') || id.endsWith('.test.ts') || /^export let /m.test(code)) return null;
    return { code: `${code}\n;(${settle})(__vite_ssr_exports__);`, map: null };
  },
};
