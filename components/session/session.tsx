'use client';

import { createContext, use, type ReactNode } from 'react';
import { useFetched } from '@/components/api/use-fetched';
import { ErrorState } from '@/components/feedback/error-state';
import { reaches, type Caller, type Role, type SessionState } from '@/lib/api/access';
import { SignInPage } from './sign-in-page';

const CallerContext = createContext<Caller>({ name: '', role: 'viewer' });

export const useCaller = () => use(CallerContext);
/** For leaving out what would be refused. The server does the refusing. */
export const useHasRole = (role: Role) => reaches(useCaller().role, role);

/** Shows the app to those who may see it, and the sign-in form to the rest. */
export function SessionGate({ children }: { children: ReactNode }) {
  const { data, error, refetch } = useFetched<SessionState>('session', '/api/session');
  if (!data) return error && <ErrorState error={error} onRetry={refetch} />;
  return data.caller ? <CallerContext value={data.caller}>{children}</CallerContext> : <SignInPage />;
}

export function Needs({ role, children }: { role: Role; children: ReactNode }) {
  return useHasRole(role) && children;
}
