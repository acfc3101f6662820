// Takes an agent out of the fleet, after a question. Of an agent that still reports, it takes the routes that do not.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Agent } from '../../../status/agents.ts';
import type { AgentStatus } from '../../../status/status.ts';
import { ask, Refusal } from '../api.ts';
import { visible } from '../format.ts';
import { Problem } from '../frame/notice.tsx';

type Step =
  | { is: 'closed' }
  | { is: 'asking'; error?: Error }
  | { is: 'sending' }
  /** It lasts until the next status, which has other rows. If this agent is among them, it has reported again. */
  | { is: 'forgotten'; route?: AgentStatus };

async function forgetRoutes(routes: AgentStatus[]): Promise<void> {
  for (const { name, site, source } of routes) {
    const path = `api/agents?${new URLSearchParams({ name, site, source })}`;
    await ask(path, undefined, undefined, 'DELETE').catch((error: unknown) => {
      // Someone else may have forgotten it since the last status.
      if (!(error instanceof Refusal && error.status === 404)) throw error;
    });
  }
}

function questionOf({ name, state }: Agent, routes: AgentStatus[], isPart: boolean): string {
  const sources = routes.map(({ source }) => source).join(', ');
  const what = isPart ? `the routes of ${name} that no longer report (${sources})` : name;
  const shared = routes.some(({ warning }) => warning) ? ', with the other agents of that name' : '';
  const returns = state === 'active' && !isPart ? 'It is running, and returns with its next report.' : '';
  return `Forget ${what}${shared}? The counts here are removed, and the records stay. ${returns}`;
}

export function Forget({ agent, isAllowed }: { agent: Agent; isAllowed: boolean }): VNode | null {
  const [step, setStep] = useState<Step>({ is: 'closed' });
  const ended = agent.routes.filter(({ silent, done }) => silent || done);
  const isPart = agent.state === 'active' && ended.length > 0;
  const routes = isPart ? ended : agent.routes;
  if (!isAllowed) return ended.length > 0 ? <span>To forget it, sign in with a key that has no role.</span> : null;
  if (step.is === 'forgotten' && step.route === agent.routes[0]) return <span role="status">Forgotten.</span>;
  if (step.is === 'closed' || step.is === 'forgotten') {
    const label = isPart ? 'Forget old routes' : 'Forget';
    return (
      <button
        type="button"
        class="quiet"
        aria-label={`${label}: ${visible(agent.name)}`}
        onClick={() => setStep({ is: 'asking' })}
      >
        {label}
      </button>
    );
  }
  const confirm = (): void => {
    setStep({ is: 'sending' });
    forgetRoutes(routes).then(
      () => setStep({ is: 'forgotten', route: agent.routes[0] }),
      (error: Error) => setStep({ is: 'asking', error }),
    );
  };
  return (
    <div class="confirm caution">
      <span role="status">{visible(questionOf(agent, routes, isPart))}</span>
      <button type="button" class="primary" disabled={step.is === 'sending'} onClick={confirm}>
        Yes, forget
      </button>
      <button type="button" ref={focusOnce} onClick={() => setStep({ is: 'closed' })}>
        Cancel
      </button>
      {step.is === 'asking' && <Problem error={step.error} />}
    </div>
  );
}

/** The button that had the focus is gone, so the keyboard goes on from the harmless choice. */
function focusOnce(button: HTMLButtonElement | null): void {
  button?.focus();
}
