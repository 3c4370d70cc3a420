import { Button, Center, Paper, PasswordInput, Stack, Text, TextInput, Title } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { queryClient } from '@/components/api/query-client';
import { requestJson } from '@/components/api/request-json';
import { ErrorState } from '@/components/feedback/error-state';

export function SignInPage() {
  const { mutate, isPending, error } = useMutation({
    mutationFn: (form: FormData) => requestJson('/api/session', { body: Object.fromEntries(form) }),
    // What was fetched may have been somebody else's.
    onSuccess: () => queryClient.resetQueries(),
    gcTime: 0,
  });
  return (
    <Center component="main" h="100dvh" bg="var(--app-backdrop)">
      <Paper withBorder p="xl" w={380}>
        <form
          onSubmit={(event) => {
            event.preventDefault();
            mutate(new FormData(event.currentTarget));
          }}
        >
          <Stack gap="sm">
            <Title>Sign in to Millrace</Title>
            <TextInput name="email" type="email" label="Email" autoComplete="username" autoFocus />
            <PasswordInput name="password" label="Password" autoComplete="current-password" />
            {error && <ErrorState error={error} m={0} />}
            <Button type="submit" size="sm" loading={isPending}>
              Sign in
            </Button>
            <Text size="xs" c="dimmed">
              An administrator can add you, or give you a new password.
            </Text>
          </Stack>
        </form>
      </Paper>
    </Center>
  );
}
