// Redraws the overview as SVG, for scripts/screenshot.ts. It is no part of the page, and must run before it.
import { drawn, watchCanvases } from './canvas.ts';
import { element, round, text } from './markup.ts';

const CLEAR = 'rgba(0, 0, 0, 0)';
/** From the top of a line of text to its baseline, as a share of its height. */
const ASCENT = 0.8;

function boxOf({ x, y, width, height }: DOMRect, style: CSSStyleDeclaration): string[] {
  const stroke = Number.parseFloat(style.borderTopWidth) > 0 ? style.borderTopColor : undefined;
  const fill = style.backgroundColor === CLEAR ? 'none' : style.backgroundColor;
  const rx = Number.parseFloat(style.borderRadius) || undefined;
  const under = stroke ? 0 : Number.parseFloat(style.borderBottomWidth);
  return [
    stroke || fill !== 'none' ? element('rect', { x, y, width, height, rx, fill, stroke }) : '',
    under > 0 && style.borderBottomColor !== CLEAR
      ? element('rect', { x, y: y + height - under, width, height: under, fill: style.borderBottomColor })
      : '',
  ];
}

function fontOf({ fontSize, fontWeight, color }: CSSStyleDeclaration): Record<string, string | number | undefined> {
  const weight = fontWeight === '400' ? undefined : fontWeight;
  return { 'font-size': Number.parseFloat(fontSize), 'font-weight': weight, fill: color };
}

/** The reader's font is another, so each run of text is one element, which flows. */
function wordsOf(parent: Element, style: CSSStyleDeclaration): string {
  const nodes = [...parent.childNodes].filter((node) => node instanceof Text);
  const words = nodes.map((node) => node.data).join('');
  if (!words.trim()) return '';
  const range = document.createRange();
  range.selectNode(nodes.find((node) => node.data.trim()) as Text);
  const { x, y, height } = range.getBoundingClientRect();
  return text(words.trim(), { x, y: y + ASCENT * height, ...fontOf(style) });
}

function shapesOf(node: Element, bottom: number): string[] {
  const box = node.getBoundingClientRect();
  const style = getComputedStyle(node);
  if (box.width === 0 || box.y >= bottom) return [];
  const placed = (scale: number, content: string, attributes = {}): string[] => [
    element('g', { transform: `translate(${round(box.x)} ${round(box.y)})scale(${scale})`, ...attributes }, content),
  ];
  if (node instanceof HTMLCanvasElement) return placed(1, drawn.get(node)?.join('\n') ?? '');
  if (node instanceof SVGSVGElement) {
    const pen = { fill: 'none', stroke: style.stroke, 'stroke-width': style.strokeWidth, 'stroke-linejoin': 'round' };
    return placed(Number((box.width / node.viewBox.baseVal.width).toFixed(2)), node.innerHTML, pen);
  }
  if (node instanceof HTMLSelectElement) {
    const label = `${node.selectedOptions[0]?.text} ▾`;
    return [...boxOf(box, style), text(label, { x: box.x + 14, y: box.y + box.height / 2 + 5, ...fontOf(style) })];
  }
  return [
    ...boxOf(box, style),
    wordsOf(node, style),
    ...[...node.children].flatMap((child) => shapesOf(child, bottom)),
  ];
}

function trace(height: number): string {
  const width = innerWidth;
  const shapes = shapesOf(document.body, height).filter(Boolean);
  const svg = { xmlns: 'http://www.w3.org/2000/svg', viewBox: `0 0 ${width} ${height}`, width, height };
  const title = element('title', {}, "The collector's page");
  return `${element('svg', { ...svg, 'font-family': 'Verdana,DejaVu Sans,sans-serif' }, `\n${[title, ...shapes].join('\n')}\n`)}\n`;
}

watchCanvases();
Object.assign(globalThis, { trace });
