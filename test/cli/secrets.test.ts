// A secret is in no file that others can read, in no program's arguments and in no message.
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { readRouter } from '../../src/config/router/read.js';
import { parseSource } from '../../src/config/yaml/source.js';
import { importIproute2 } from '../../src/index.js';
import { readLab } from '../../src/lab/plan/plan.js';
import { findProgram } from '../../src/lab/run/programs.js';
import { Simulation } from '../../src/lab/run/simulation.js';
import { TOPICS } from '../../src/router/show.js';
import { MAIN, run, scratchFile, scratchPath, srv6d, start } from '../support/cli.js';
import { sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { findingsOf } from '../support/mistakes.js';

const SECRET = 'Zq7sesame';
const KEYS = `srh: { keys: [{ id: 1, secret: ${SECRET}, form: linux }] }`;
const LAB = `igp: isis
isis: { auth: { type: clear, secret: ${SECRET} } }
${KEYS}
nodes: { h1: host, r1: router, r2: router, h2: host }
links: [h1-r1, r1-r2, r2-h2]
policies: { p: { from: r1, to: h2, path: [r2], hmac: 1 } }`;

const modeOf = (file) => statSync(file).mode & 0o777;
const router = (text) => readRouter(parseSource(text, 'r.yaml'));
const lab = (text) => readLab(parseSource(text, 'lab.yaml'), {}).value;

/** The mode of each file under the folder that has the secret. */
function modesOfSecrets(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) =>
    statSync(join(folder, name)).isFile(),
  );
  const telling = files.filter((name) => readFileSync(join(folder, name)).includes(SECRET));
  return Object.fromEntries(telling.map((name) => [name, modeOf(join(folder, name))]));
}

function expectHidden(findings) {
  expect(JSON.stringify(findings)).not.toMatch(/Zq|sesame/);
  expect(findings[0].line).toBeGreaterThan(0);
}

describe('an error does not quote', () => {
  const MISTYPED = [
    '*@',
    '!@',
    '!x!@ y',
    '!<@',
    '|@',
    '>@',
    '"a\\@"',
    '"\\x@"',
    '"\\U@"',
    ']@',
    '`@',
    '\n        *@',
  ];
  // A long file has another reader, and a very long one that reader's messages.
  const padding = { short: '', 'very long': `# ${'x'.repeat(1 << 20)}\n`.repeat(9) };

  describe.each(Object.keys(padding))('in a %s file', (size) => {
    test.each(MISTYPED)('the secret %j', (form) => {
      const text = `srh:\n  keys:\n    - id: 1\n      secret: ${form.replace('@', SECRET)}\n${padding[size]}`;
      expectHidden(findingsOf(router, text));
    });
  });

  test.each([
    'isis: { auth: @ }',
    'ospf3: { auth: [hmac-sha-256, @] }',
    'isis: { interfaces: { a: { auth: @ } } }',
    'isis: { auth: { type: hmac-md5 @ } }',
    'isis: { auth: { secret @: x } }',
    'isis:\n  auth:\n    secret:@',
    'isis:\n  auth:\n    type: hmac-md5\n      secret=@',
    'isis: auth secret @',
    'srh: { keys: [@] }',
    'srh: { keys: { id: 1 secret @ } }',
    'srh: "keys: [{ id: 1, secret: @ }]"',
    'srh: { keys: { id: 1, secret: &@ } }\nname: *other',
    `srh: { keys: { id: 1, secret: @${'x'.repeat(254)} } }`,
  ])('the secret in %j', (text) => expectHidden(findingsOf(router, text.replace('@', SECRET))));

  test('the settings of a node that is in a list', () => {
    expectHidden(findingsOf(lab, `nodes: [{ r1: { isis: { auth: { secret: ${SECRET} } } } }]\nlinks: []`));
  });

  test.each([
    'yes @ | ip sr hmac set 1 sha256',
    'yes @ |\n  ip sr hmac set 1 sha256',
    'echo a$@ | ip sr hmac set 1 sha256',
    'echo a;@ | ip sr hmac set 1 sha256',
    'ip sr hmac set @',
    'KEY=a$@',
    'hmac 1 algo sha256 secret "@"',
    'vtysh -c "isis password md5 @"',
  ])('the line %j of an import', (text) =>
    expectHidden(findingsOf(importIproute2, text.replace('@', SECRET))),
  );
});

test.each([
  ['isis: { auth: { type: hmac-md4, secret: x } }', 'unknown type "hmac-md4"; did you mean "hmac-md5"?'],
  ['isis: { auth: { secert: x, secret: x } }', 'unknown key "secert"; did you mean "secret"?'],
  ['isis: { auth: { secret: "" } }', 'a secret has 1 to 254 bytes'],
  ['isis: { auth: { secret: [x] } }', 'expected a secret, but found a list'],
])('the error about %j still says what is wrong', (text, message) => {
  expect(findingsOf(router, text)).toMatchObject([{ message }]);
});

describe('files', () => {
  test('of a containerlab export are private if they hold a secret, also when they replace others', async () => {
    const out = scratchPath('out');
    const args = ['lab', 'export', scratchFile('lab.yaml', LAB), '--containerlab', '--out', out];
    await srv6d(...args);
    expect(modesOfSecrets(out)).toEqual({ 'r1.yaml': 0o600, 'r2.yaml': 0o600 });
    chmodSync(join(out, 'r1.yaml'), 0o644);
    await srv6d(...args);
    expect(modesOfSecrets(out)).toEqual({ 'r1.yaml': 0o600, 'r2.yaml': 0o600 });
  });

  const HMAC = `echo ${SECRET} | ip sr hmac set 1 sha256`;
  test.each([
    ['export --iproute2', KEYS, 0o600],
    ['export --iproute2 --json', KEYS, 0o600],
    ['import', HMAC, 0o600],
    ['import --json', HMAC, 0o600],
    ['check --json', LAB, 0o600],
    ['export --iproute2', 'name: plain', 0o644],
    ['import', 'ip route add blackhole 10/8', 0o644],
  ])('that the shell makes for "%s" are private if they get a secret', async (command, input, mode) => {
    const out = scratchPath('out');
    const words = [process.execPath, MAIN, ...command.split(' '), scratchFile('input', input)];
    const { status, stderr } = await run('sh', ['-c', 'umask 022; exec "$@" >"$0"', out, ...words]);
    const holds = mode === 0o600;
    expect([status, modeOf(out), readFileSync(out, 'utf8').includes(SECRET)]).toEqual([0, mode, holds]);
    expect(stderr.includes('the output holds secrets')).toBe(holds);
  });
});

test('a report and the topics of `show` have no secret, not even one that is sent in the clear', async () => {
  const report = scratchPath('report.html');
  const result = await srv6d(
    'lab',
    'run',
    scratchFile('lab.yaml', LAB),
    '--sim',
    '--json',
    '--report',
    report,
  );
  expect(result.status).toBe(0);
  const simulation = new Simulation(lab(LAB));
  simulation.converge();
  const shown = TOPICS.map((topic) => JSON.stringify(simulation.node('r1').show(topic)));
  for (const text of [result.stdout, readFileSync(report, 'utf8'), ...shown])
    for (const encoding of ['utf8', 'hex', 'base64'])
      expect(text).not.toContain(Buffer.from(SECRET).toString(encoding));
});

test("the API's errors and the log have no secret", async ({ onTestFinished }) => {
  const [file, socket] = [scratchFile('r.yaml', KEYS), scratchPath('r.sock')];
  const daemon = start(process.execPath, [MAIN, 'run', file, '--socket', socket, '--log-level', 'trace']);
  onTestFinished(() => void daemon.child.kill());
  await expect.poll(() => daemon.output.stderr).toContain('"msg":"ready"');
  const client = connect(socket).end(`{"secret":${SECRET}}\n`);
  const answer = Buffer.concat(await client.toArray()).toString();
  expect(JSON.parse(answer)).toEqual({ error: 'the request is not valid JSON' });
  writeFileSync(file, `srh: { keys: [${SECRET}] }`);
  const reload = await srv6d('reload', '--socket', socket);
  const change = await srv6d('api', 'change', `{ replace: { ${KEYS} } }`, '--socket', socket);
  expect([reload.status, change.status]).toEqual([2, 2]);
  expect(change.stderr).toContain('other users can read the arguments');
  await expect.poll(() => daemon.output.stderr).toContain('reload refused');
  expect(JSON.stringify([reload, change, daemon.output])).not.toContain(SECRET);
});

const frrLab = (igp, secret, frr = []) =>
  JSON.stringify({
    igp,
    [igp]:
      igp === 'isis' ? { auth: { type: 'hmac-md5', secret } } : { auth: { secret }, 'frr-legacy-auth': true },
    nodes: { r: {}, f: { kind: 'frr', frr } },
    links: ['r-f'],
  });

test.each([
  ['isis', '@ two'],
  ['isis', '@\nlog stdout'],
  ['isis', '@|'],
  ['ospf3', '@\ttwo'],
  ['ospf3', '@\0'],
])('for %s, a secret like %j is refused before FRR gets it', (igp, form) => {
  const findings = findingsOf(lab, frrLab(igp, form.replace('@', SECRET)));
  expect(findings).toMatchObject([
    { key: `${igp}.auth`, message: expect.stringContaining('FRR cannot take') },
  ]);
  expectHidden(findings);
});

/** `lab up`, with a record of the arguments of each `ip`. Everything in a namespace starts through `ip`. */
async function labUp(box, text) {
  const [bin, log] = [scratchPath('bin'), scratchFile('arguments', '')];
  mkdirSync(bin);
  const script = `#!/bin/sh\necho "$*" >>"${log}"\nexec "${findProgram('ip')}" "$@"\n`;
  writeFileSync(join(bin, 'ip'), script, { mode: 0o755 });
  const args = ['lab', 'up', scratchFile('lab.yaml', text), '--name', box.name];
  const result = await box.launch(args, ['env', `PATH=${bin}:${process.env.PATH}`]).finished;
  expect(readFileSync(log, 'utf8')).toContain('netns exec');
  expect(readFileSync(log, 'utf8') + result.stdout + result.stderr).not.toContain(SECRET);
  return result;
}

function expectPrivateFiles(box, names) {
  const folder = join(box.runDir, 'labs', box.name);
  expect(modeOf(folder)).toBe(0o700);
  expect(modesOfSecrets(folder)).toEqual(Object.fromEntries(names.map((name) => [name, 0o600])));
}

describeWith(['root', 'frr'], 'FRR', () => {
  test.each(['isis', 'ospf3'])(
    'gets a secret for %s from a private file, whatever its punctuation',
    async (igp) => {
      const box = sandbox();
      const secret = `${SECRET}!"#$%&'()*+,-./:;<=>?@[\\]^_\`{|}~ä`;
      expect(await labUp(box, frrLab(igp, secret))).toMatchObject({ status: 0 });
      await expect
        .poll(() => box.show(`${igp} neighbors`, 'r'))
        .toMatchObject([{ state: igp === 'isis' ? 'up' : 'Full' }]);
      expectPrivateFiles(box, ['plan.json', 'r.yaml', 'r.checked', 'f.yaml', 'f.frr/frr.conf']);
    },
  );

  test.each([
    [`area-password md5 ${SECRET} two`, 1, 'FRR refused a line for f: area-password ...: % Unknown command'],
    ['net 49.1', 0, 'warning: FRR did not apply a line for f'],
  ])('does not take %j, and says so without a secret', async (line, status, message) => {
    const result = await labUp(sandbox(), frrLab('isis', SECRET, ['router isis isis', line]));
    expect(result).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });
});

describeWith(['root', 'qemu'], 'a Linux node', () => {
  test('has its HMAC key, which is in no file of the guest', async ({ onTestFinished }) => {
    const box = sandbox();
    vi.stubEnv('SRV6D_LINUX', 'guest');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await labUp(box, `${KEYS}\nnodes: { k: linux, r: router }\nlinks: [k-r]`)).toMatchObject({
      status: 0,
    });
    expectPrivateFiles(box, ['plan.json', 'r.yaml', 'r.checked', 'k.yaml', 'k.sh']);
    const inGuest = async (script) => (await box.srv6d('lab', 'exec', 'k', 'sh', '-c', script)).stdout;
    expect(await inGuest('ip sr hmac show')).toContain(SECRET);
    expect(await inGuest('find /jobs /tmp /run -type f -exec cat {} +; ps')).not.toContain(SECRET);
  });
});
