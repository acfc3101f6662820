import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Brand } from './brand.tsx';
import { Problem } from './notice.tsx';

export function SignIn({ error, signIn }: { error?: Error; signIn(key: string): void }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    signIn(input.current?.value.trim() ?? '');
  };
  return (
    <main class="sign-in">
      <form class="card" onSubmit={submit}>
        <Brand />
        <label>
          Read key
          <input ref={input} type="password" autocomplete="current-password" required pattern="[ -~]+" />
        </label>
        <Problem error={error} />
        <button type="submit" class="primary">
          Sign in
        </button>
        <p class="note">
          One of the collector's <code>system.accessKeys</code>. It is kept until this tab is closed.
        </p>
      </form>
    </main>
  );
}
