import { describe } from 'vitest';
import { testBasics } from './basics';
import { testChanges } from './changes';
import { testFaults } from './faults';
import { testPushdown } from './pushdown';
import { Rig } from './rig';
import { testSilence } from './silence';
import type { Subject } from './subject';

/** What every database connector must do. It runs against a real server when MILLRACE_TEST_<KIND>_URL names one. */
export function describeConformance(subject: Subject): void {
  const rig = new Rig(subject);
  describe('basics', () => testBasics(rig));
  describe('pushdown', () => testPushdown(rig));
  describe('a changing world', () => testChanges(rig));
  describe('silence', () => testSilence(rig));
  describe('faults', () => testFaults(rig));
}
