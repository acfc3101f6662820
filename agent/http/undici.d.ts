// undici's entry point loads fetch, WebSocket, caches and more. These two modules are all that the agent needs.
declare module 'undici/lib/dispatcher/client.js' {
  export { Client as default } from 'undici';
}

declare module 'undici/lib/core/connect.js' {
  export { buildConnector as default } from 'undici';
}
