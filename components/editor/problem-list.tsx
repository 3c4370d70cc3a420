import { UnstyledButton } from '@mantine/core';
import { IconCircleCheck } from '@tabler/icons-react';
import { EmptyState } from '@/components/feedback/empty-state';
import { ProblemIcon } from '@/components/forms/problem-note';
import { describeProblem } from '@/lib/edit/describe-problem';
import { declarationAt } from '@/lib/edit/links';
import type { Problem } from '@/lib/errors';
import { nodeName } from '@/lib/pipeline/document';
import { useEditorStore } from './editor-store';
import classes from './editor.module.css';
import { useLogic } from './use-analysis';

export function ProblemList({ problems }: { problems: Problem[] }) {
  const { open, select } = useEditorStore().getState();
  const document = useLogic();

  if (problems.length === 0) return <EmptyState icon={IconCircleCheck} title="No problems" />;
  return (
    <ul className={classes.problems} aria-label="Problems">
      {problems.map((problem, index) => {
        const { node, field, severity } = problem;
        return (
          <li key={index}>
            <UnstyledButton onClick={() => (node === undefined ? select([]) : open(node, field))}>
              <ProblemIcon severity={severity} />
              <strong>{node === undefined ? 'Pipeline' : nodeName(document, node)}</strong>
              <span>{describeProblem(problem, declarationAt(document, node ?? ''))}</span>
            </UnstyledButton>
          </li>
        );
      })}
    </ul>
  );
}
