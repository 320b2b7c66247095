// What `lab down` and the next `lab up` make of a lab whose command was killed.
import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFile, scratchPath } from '../../support/cli.js';
import { NOTHING, sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';

const LAB = scratchFile('lab.yaml', 'nodes: { h1: host, h2: host, r1: router }\nlinks: [h1-r1, r1-h2]');

const up = (box) => ['lab', 'up', LAB, '--name', box.name];
const folderOf = (box, name = box.name) => join(box.runDir, 'labs', name);

/** Runs srv6d with an `ip` that, when it is to do `what`, kills srv6d and stays behind. */
async function killedAt(box, what, args) {
  const folder = scratchPath('bin');
  const script = `#!/bin/sh
    PATH=\${PATH#*:}
    case "$*" in *-batch*) ;; *) exec ip "$@";; esac
    input=$(cat)
    case "$input" in *"${what}"*) kill -9 $PPID; exec sleep 100;; esac
    exec ip "$@" <<END\n$input\nEND\n`;
  mkdirSync(folder);
  writeFileSync(join(folder, 'ip'), script, { mode: 0o755 });
  const { signal } = await box.launch(args, ['env', `PATH=${folder}:${process.env.PATH}`]).finished;
  expect(signal).toBe('SIGKILL');
}

describeWith(['root'], 'after kill -9', () => {
  test("of lab up, lab down ends its programs, and spares a stranger that has taken a node's name", async () => {
    const box = sandbox();
    await killedAt(box, `attach ${box.name}-h2`, up(box));
    expect(box.remains().namespaces).toEqual([`${box.name}-h1`]);
    const strangers = [await box.namespace('h2'), await box.namespace('h3')];
    expect(await box.json('lab', 'down')).toEqual({ down: [box.name] });
    expect(box.remains()).toEqual({ ...NOTHING, namespaces: strangers });
  });

  test('of lab down, the next lab up clears the rest away, and what a killed ip leaves', async () => {
    const box = sandbox();
    await box.json(...up(box));
    await killedAt(box, 'netns delete', ['lab', 'down']);
    await box.must('umount', `/var/run/netns/${box.name}-h2`);
    await box.json(...up(box));
    expect(box.processes('sleep')).toEqual([]);

    // A record that is cut short still leads to the lab's namespaces and processes, and to no others.
    const stranger = await box.namespace('h3');
    const sleeper = box.launch(['lab', 'exec', 'h1', 'sh', '-c', 'echo here; exec sleep 100']);
    await expect.poll(() => sleeper.output.stdout).toBe('here\n');
    truncateSync(join(folderOf(box), 'lab.json'), 100);
    expect(await box.json('lab', 'down')).toEqual({ down: [box.name] });
    await sleeper.finished;
    expect(box.remains()).toEqual({ ...NOTHING, namespaces: [stranger] });
  });

  test('an older record is understood, and a process with the id of its command is left alone', async () => {
    const box = sandbox();
    const bystander = spawn('sleep', ['100']);
    onTestFinished(() => void bystander.kill());
    const record = {
      ...{ format: 1, name: box.name, file: LAB, link: 'tap', token: box.name },
      owner: { pid: bystander.pid, started: '1' },
      nodes: [{ name: 'h1', kind: 'host', namespace: await box.namespace('h1'), loopback: [] }],
    };
    const halfRemoved = `.aside-${bystander.pid}-1-${box.name}`;
    for (const name of [box.name, halfRemoved, 'notes']) mkdirSync(folderOf(box, name), { recursive: true });
    writeFileSync(join(folderOf(box), 'lab.json'), JSON.stringify(record));

    expect(await box.json('lab', 'list')).toMatchObject([{ name: box.name, status: 'abandoned' }]);
    expect(await box.json('lab', 'down', '--all')).toEqual({ down: [box.name] });
    expect(box.remains()).toEqual({ ...NOTHING, labs: ['notes'] });
    expect(readFileSync(`/proc/${bystander.pid}/status`, 'utf8')).toMatch(/^State:\s+[RS]/m);
  });
});
