import { ActionIcon, Tooltip, type ActionIconProps } from '@mantine/core';
import type { Icon } from '@tabler/icons-react';
import type { MouseEvent } from 'react';

type Props = ActionIconProps & {
  icon: Icon;
  label: string;
  hint?: string;
  onClick(event: MouseEvent<HTMLElement>): void;
};

export function IconButton({ icon: Drawn, label, hint, ...props }: Props) {
  return (
    <Tooltip label={hint ? `${label} (${hint})` : label}>
      <ActionIcon
        variant="subtle"
        color="gray"
        aria-label={label}
        {...(props.disabled && { bg: 'transparent' })}
        {...props}
      >
        <Drawn size={props.size === 'sm' ? 14 : 16} stroke={1.7} aria-hidden />
      </ActionIcon>
    </Tooltip>
  );
}
