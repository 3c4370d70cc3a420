export type Guarantee = 'atomic' | 'exactly once' | 'at least once';

export const GUARANTEE_MEANINGS: Record<Guarantee, string> = {
  atomic: 'Readers see the old data or all of the new.',
  'exactly once': 'After any retries and resumes each row is there once. Readers may see part of the load meanwhile.',
  'at least once': 'A retry may repeat rows.',
};
