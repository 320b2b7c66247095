import { exportIproute2, parseRouter } from '../../src/index.js';
import { expectForwarding, memoryRouter, sampleOf, unlessRefused } from './support/outcomes.js';
import { fileMutator, fileOf } from './support/text.js';
import type { Target } from './target.js';

const FILES = ['fixtures/router.yaml', 'fixtures/release-0.1/router.yaml', 'iproute2/router.yaml'];
const mutated = fileMutator(FILES.map((file) => sampleOf(fileOf(`test/${file}`))));

export const target: Target<string> = {
  about: 'router files: each is refused with its cause, or it builds, forwards and can be exported',
  counts: { long: 10_000, quick: 60 },
  start: (random) => ({
    next: () => mutated(random),
    run(text) {
      const config = unlessRefused(text, () => parseRouter(text));
      if (!config) return 'refused';
      const router = memoryRouter(config);
      for (const now of [0, 100, 3000]) router.advance(now);
      expectForwarding(router);
      exportIproute2(config);
      return 'forwards';
    },
  }),
};
