import { notifications } from '@mantine/notifications';
import { messageOf } from '@/lib/errors';

export function notifyError(title: string, error: unknown): void {
  notifications.show({ color: 'red', title, message: messageOf(error), autoClose: 12_000 });
}
