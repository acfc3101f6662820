// TypeScript declares WebAssembly only together with the DOM.
declare namespace WebAssembly {
  class Memory {
    constructor(pages: { initial: number });
    readonly buffer: ArrayBuffer;
    grow(pages: number): number;
  }
  const Module: new (bytes: Uint8Array) => object;
  const Instance: new (module: object, imports: object) => { exports: unknown };
  function validate(bytes: Uint8Array): boolean;
}
