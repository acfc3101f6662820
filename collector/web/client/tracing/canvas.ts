// Notes what uPlot draws on each canvas, as SVG elements.
import { element, round, text } from './markup.ts';

const outlines = new WeakMap<object, string>();
export const drawn = new WeakMap<HTMLCanvasElement, string[]>();

/** Calls `note` before each call of the method. */
function watch<T extends object>(target: T, name: keyof T, note: (self: T, ...args: never[]) => unknown): void {
  const original = target[name] as (...args: unknown[]) => unknown;
  Object.assign(target, {
    [name](this: T, ...args: never[]): unknown {
      note(this, ...args);
      return original.apply(this, args);
    },
  });
}

function extend(path: object, command: string, ...numbers: number[]): void {
  const before = outlines.get(path) ?? '';
  outlines.set(path, before + (before ? command : 'M') + numbers.map(round).join(' '));
}

export function watchCanvases(): void {
  const context = CanvasRenderingContext2D.prototype;
  for (const target of [Path2D.prototype, context] as CanvasPath[]) {
    watch(target, 'moveTo', (path, x: number, y: number) => extend(path, 'M', x, y));
    watch(target, 'lineTo', (path, x: number, y: number) => extend(path, 'L', x, y));
    watch(target, 'rect', (path, x: number, y: number, width: number, height: number) => {
      extend(path, 'M', x, y);
      extend(path, 'h', width);
      extend(path, 'v', height);
      extend(path, 'h', -width);
    });
  }
  watch(context, 'beginPath', (self) => outlines.delete(self));
  watch(context, 'clearRect', ({ canvas }) => drawn.set(canvas, []));
  watch(context, 'fill', (self, path?: Path2D) => {
    const d = outlines.get(path ?? self);
    if (d) drawn.get(self.canvas)?.push(element('path', { d, fill: String(self.fillStyle) }));
  });
  watch(context, 'stroke', (self, path?: Path2D) => {
    const d = outlines.get(path ?? self);
    const pen = { fill: 'none', stroke: String(self.strokeStyle), 'stroke-width': self.lineWidth };
    if (d) drawn.get(self.canvas)?.push(element('path', { d, ...pen }));
  });
  watch(context, 'fillText', (self, label: string, x: number, y: number) => {
    const { width, alphabeticBaseline } = self.measureText(label);
    const left = x - width * ({ center: 0.5, right: 1 }[String(self.textAlign)] ?? 0);
    const font = { 'font-size': Number.parseFloat(self.font), fill: String(self.fillStyle) };
    drawn.get(self.canvas)?.push(text(label, { x: left, y: y - alphabeticBaseline, ...font }));
  });
}
