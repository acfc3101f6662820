// Where everything lies in the module's memory. Both TypeScript and AssemblyScript compile this file.

/** So many bytes are left after folding, and up to 15 more. */
export const REST_BYTES = 300 * 16;
/** What is left. */
export const REST = 1024;
/** As many zeros as REST_BYTES lie before it. */
export const INPUT = 16 * 1024;
/** So many bytes are folded at once, and stay in the processor's cache meanwhile. */
export const INPUT_SIZE = 160 * 1024;
