// The questions before an unfinished run is resumed or discarded.
import { useActions } from '@/components/api/actions-context';
import { choose } from '@/components/feedback/choose';
import { confirm } from '@/components/feedback/confirm';
import type { RunDetail } from '@/lib/api/runs';
import { changesMade } from '@/lib/runs/aftermath';
import { targetsOf } from '@/lib/runs/targets';

export function useUnfinishedRun(run: RunDetail): { resume(): Promise<unknown>; discard(): void } {
  const { id, resumable, supersededReason, nodes } = run;
  const { resumeRun, discardRun } = useActions();
  const changes = changesMade(run, run.document).map((sentence, index) => <div key={index}>{sentence}</div>);
  const resumeChoice = { label: 'Resume', action: () => resumeRun({ id }) };
  const discardNow = () => discardRun({ id, force: changes.length > 0 });

  async function resume() {
    if (!supersededReason) return resumeChoice.action();
    choose({
      title: 'Resume a superseded run?',
      body: (
        <>
          <div>{supersededReason}</div>
          {changes}
          <div>Discard drops what this run has staged, and publishes none of it.</div>
        </>
      ),
      safe: { label: 'Discard', action: discardNow },
      risky: { label: 'Resume anyway', action: () => resumeRun({ id, force: true }) },
    });
  }

  function discard() {
    const title = 'Discard this run?';
    if (changes.length === 0) {
      const consequence = 'What it has read and staged is dropped, so it can no longer be resumed. Its log stays.';
      return confirm({ title, consequence, verb: 'Discard', action: discardNow });
    }
    const hasAppended = targetsOf(run).some(
      ({ node, mode }) => mode === 'append' && nodes[node]?.published !== 'nothing',
    );
    const canFinish = resumable && !supersededReason;
    choose({
      title,
      body: (
        <>
          {changes}
          <div>
            Discard takes no published row back, and drops what is staged.
            {hasAppended && ' A new run could then add those rows a second time.'}
            {canFinish && ' Resume finishes the run instead.'}
          </div>
        </>
      ),
      safe: canFinish ? resumeChoice : undefined,
      risky: { label: 'Discard', action: discardNow },
    });
  }
  return { resume, discard };
}
