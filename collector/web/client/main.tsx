import { render } from 'preact';
import { followLink } from './address.ts';
import { key } from './api.ts';
import { App } from './app.tsx';

// A link may bring the key after `#`, which no server or proxy sees. It leaves the address at once.
const given = new URLSearchParams(location.hash.slice(1)).get('key');
if (given) {
  key.set(given);
  history.replaceState(null, '', location.pathname + location.search);
}

document.addEventListener('click', followLink);
render(<App />, document.body.appendChild(document.createElement('div')));
