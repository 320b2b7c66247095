import { parseLab, Simulation } from '../../src/index.js';
import { shippedLabs } from '../../src/lab/shipped.js';
import { sampleOf, unlessRefused } from './support/outcomes.js';
import { fileMutator, fileOf } from './support/text.js';
import type { Target } from './target.js';

const FILES = [
  ...shippedLabs().map((name) => `netns/${name}.yaml`),
  ...['triangle', 'release-0.1/lab', 'release-0.1/lab-peers'].map((name) => `test/fixtures/${name}.yaml`),
];
const mutated = fileMutator(FILES.map((file) => sampleOf(fileOf(file))));

export const target: Target<string> = {
  about: 'lab files: each is refused with its cause, or it is planned and its checks run in the simulation',
  counts: { long: 4000, quick: 25 },
  start: (random) => ({
    next: () => mutated(random),
    async run(text) {
      const igp = random.chance(0.1) ? random.pick(['isis', 'ospf3']) : undefined;
      const lab = unlessRefused(text, () => parseLab(text, { igp }));
      if (!lab) return 'refused';
      const results = await new Simulation(lab).check();
      return results.every(({ passed }) => passed) ? 'checks pass' : 'a check fails';
    },
  }),
};
