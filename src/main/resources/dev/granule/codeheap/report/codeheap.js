// Draws HEAPS, as SnapshotPage writes it. Users' text reaches the page only through textContent.
const FREE = '#eef1f5';
const NO_AGE = '#c3c9d1';
const KINDS = new Map([
  ['tier 1 method', '#56b4e9'], ['tier 2 method', '#0b5ea8'], ['stub', '#e69f00'],
  ['adapter', '#cc79a7'], ['blob', '#d55e00'], ['data', '#009e73'],
]);
const AGES = ['#fde725', '#addc30', '#5ec962', '#28ae80', '#21918c', '#2c728e', '#3b528b', '#472d7b', '#440154'];
const MAX_ROWS = 32;
const MIN_SEGMENTS_PER_ROW = 64;
const ROW_PIXELS = 12;
const MARGIN_PIXELS = 92;
const ZOOM = 8;
const tip = document.getElementById('tip');

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['bytes', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

const count = number => number.toLocaleString('en-US');
const hex = (number, digits) => '0x' + number.toString(16).padStart(digits, '0');

// Every block in address order, in bytes from the base. A free one has no label.
function blocksOf(heap) {
  const labels = heap.labels.map(([kind, name, compiler, id, state, age]) => ({kind, name, compiler, id, state, age}));
  const blocks = [];
  let start = 0;
  const add = (segments, label) => {
    blocks.push({start, end: start + segments * heap.segment, label});
    start += segments * heap.segment;
  };
  for (let i = 0; i < heap.blocks.length; i += 3) {
    if (heap.blocks[i] > 0) add(heap.blocks[i], null);
    add(heap.blocks[i + 1], labels[heap.blocks[i + 2]]);
  }
  return blocks;
}

// The index of the first block that ends after the offset.
function indexAt(blocks, offset) {
  let low = 0;
  for (let high = blocks.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (blocks[middle].end <= offset) low = middle + 1; else high = middle;
  }
  return low;
}

function describe(heap, {start, end, label}) {
  const place = `${count(end - start)} bytes at ${hex(BigInt(heap.base) + BigInt(start), 16)} (+${hex(start, 8)})`;
  if (!label) return `free\n${place}`;
  const facts = [label.kind, label.state, label.compiler, label.id && `compilation ${label.id}`];
  return [label.name, facts.filter(Boolean).join(', '), place].filter(Boolean).join('\n');
}

function showTip(event, text) {
  tip.textContent = text;
  tip.hidden = false;
  tip.style.left = '0';
  const below = event.clientY + 18 + tip.offsetHeight < innerHeight;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 24))}px`;
  tip.style.top = `${below ? event.clientY + 18 : Math.max(0, event.clientY - 8 - tip.offsetHeight)}px`;
}

// A heap's two maps, which show the same window of it: rows of `rowBytes`, starting at `from`.
class Maps {
  constructor(section, heap, blocks) {
    Object.assign(this, {section, heap, blocks, span: blocks.at(-1)?.end ?? 0});
    this.minRowBytes = MIN_SEGMENTS_PER_ROW * heap.segment;
    this.wholeRowBytes = Math.max(this.minRowBytes, 2 ** Math.ceil(Math.log2(this.span / MAX_ROWS)));
    for (const canvas of section.querySelectorAll('canvas')) {
      canvas.addEventListener('mousemove', event => this.hover(canvas, event));
      canvas.addEventListener('mouseleave', () => tip.hidden = true);
      canvas.addEventListener('click', event => this.zoom(canvas, event));
    }
    section.querySelector('button').addEventListener('click', () => this.show(0, this.wholeRowBytes));
    addEventListener('resize', () => this.show(this.from, this.rowBytes));
    this.show(0, this.wholeRowBytes);
  }

  show(from, rowBytes) {
    Object.assign(this, {from, rowBytes, rows: Math.min(MAX_ROWS, Math.ceil((this.span - from) / rowBytes))});
    this.section.querySelector('.scale').textContent = this.span === 0 ? 'The heap is empty.'
        : `Each row is ${size(rowBytes)}. Point at a block for its details, and click to zoom in.`;
    this.section.querySelector('button').hidden = rowBytes === this.wholeRowBytes;
    this.draw(this.section.querySelector('.occupancy'), label => KINDS.get(label.kind));
    this.draw(this.section.querySelector('.age'), label => AGES[label.age] ?? NO_AGE);
  }

  draw(canvas, colourOf) {
    canvas.style.height = `${this.rows * ROW_PIXELS}px`;
    const width = canvas.clientWidth;
    canvas.width = width * devicePixelRatio;
    canvas.height = this.rows * ROW_PIXELS * devicePixelRatio;
    const pen = canvas.getContext('2d');
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = '11px ui-monospace, monospace';
    for (let row = 0; row < this.rows; row++) {
      const rowStart = this.from + row * this.rowBytes;
      pen.fillStyle = '#525d6b';
      if (row % 4 === 0) pen.fillText(`+${hex(rowStart, 8)}`, 0, (row + 1) * ROW_PIXELS - 2);
      this.drawRow(pen, rowStart, row * ROW_PIXELS, width - MARGIN_PIXELS, colourOf);
    }
  }

  // Each pixel has the colour of the block under its middle, which is also the one that hovering describes.
  drawRow(pen, rowStart, y, width, colourOf) {
    const pixelBytes = this.rowBytes / width;
    for (let x = 0; x < width;) {
      const block = this.blocks[indexAt(this.blocks, rowStart + (x + 0.5) * pixelBytes)];
      if (!block) return;
      const next = Math.max(x + 1, Math.min(width, Math.round((block.end - rowStart) / pixelBytes)));
      pen.fillStyle = block.label ? colourOf(block.label) : FREE;
      pen.fillRect(MARGIN_PIXELS + x, y, next - x, ROW_PIXELS - 1);
      if (next - x > 3) {
        pen.fillStyle = '#ffffff70';
        pen.fillRect(MARGIN_PIXELS + next - 1, y, 1, ROW_PIXELS - 1);
      }
      x = next;
    }
  }

  offsetAt(canvas, event) {
    const box = canvas.getBoundingClientRect();
    const x = Math.floor(event.clientX - box.left) - MARGIN_PIXELS;
    const row = Math.max(0, Math.floor((event.clientY - box.top) / ROW_PIXELS));
    return x < 0 ? Infinity : this.from + (row + (x + 0.5) / (canvas.clientWidth - MARGIN_PIXELS)) * this.rowBytes;
  }

  hover(canvas, event) {
    const block = this.blocks[indexAt(this.blocks, this.offsetAt(canvas, event))];
    if (block) showTip(event, describe(this.heap, block)); else tip.hidden = true;
  }

  zoom(canvas, event) {
    const offset = this.offsetAt(canvas, event);
    if (offset >= this.span || this.rowBytes === this.minRowBytes) return;
    const rowBytes = Math.max(this.minRowBytes, this.rowBytes / ZOOM);
    const firstRow = Math.min(Math.floor(offset / rowBytes) - MAX_ROWS / 2, Math.ceil(this.span / rowBytes) - MAX_ROWS);
    this.show(Math.max(0, firstRow) * rowBytes, rowBytes);
    this.hover(canvas, event);
  }
}

function fillLegend(legend, entries) {
  for (const [text, colour] of entries) {
    const swatch = element('i');
    swatch.style.background = colour;
    legend.append(element('span', swatch, text));
  }
}

function fillTotals(list, heap, blocks, free) {
  const span = blocks.at(-1)?.end ?? 0;
  const freeBytes = free.reduce((sum, bytes) => sum + bytes, 0);
  const totals = [
    ['Used', `${size(span - freeBytes)} in ${count(blocks.length - free.length)} blocks`],
    ['Free between them', `${size(freeBytes)} in ${count(free.length)} blocks`],
    ['Free after them', size(heap.capacity - span)],
    ...heap.committed < 0 ? [] : [
      ['Committed', size(heap.committed)], ['Retained', size(heap.retained)], ['Refaulted', size(heap.refaulted)]],
    ['Capacity', size(heap.capacity)],
    ['Segment', size(heap.segment)],
  ];
  for (const [term, value] of totals) list.append(element('div', element('dt', term), element('dd', value)));
}

function fillHistogram(table, free) {
  if (free.length === 0) {
    table.replaceWith(element('p', 'There is no free block between the used ones.'));
    return;
  }
  const bins = Array.from({length: 48}, () => ({blocks: 0, bytes: 0}));
  for (const bytes of free) {
    const bin = bins[Math.floor(Math.log2(bytes + 0.5))];
    bin.blocks++;
    bin.bytes += bytes;
  }
  const most = Math.max(...bins.map(bin => bin.blocks));
  table.append(element('tr', ...['From', 'To under', 'Total', 'Blocks', ''].map(text => element('th', text))));
  for (let power = bins.findIndex(bin => bin.blocks); power <= bins.findLastIndex(bin => bin.blocks); power++) {
    const {blocks, bytes} = bins[power];
    const bar = element('div');
    bar.className = 'bar';
    bar.style.width = blocks ? `max(1px, ${100 * blocks / most}%)` : '0';
    const cells = [size(2 ** power), size(2 ** (power + 1)), size(bytes), count(blocks), bar];
    table.append(element('tr', ...cells.map(cell => element('td', cell))));
  }
}

function addHeap(heap) {
  const section = document.querySelector('template').content.firstElementChild.cloneNode(true);
  document.querySelector('main').append(section);
  const blocks = blocksOf(heap);
  const free = blocks.filter(block => !block.label).map(block => block.end - block.start);
  const ages = AGES.map((colour, age) => [age === 8 ? 'older half' : `${age ? '' : 'youngest '}1/${256 >> age}`, colour]);
  section.querySelector('h2').textContent = heap.name;
  fillTotals(section.querySelector('.totals'), heap, blocks, free);
  fillLegend(section.querySelector('.kinds'), [...KINDS, ['free', FREE]]);
  fillLegend(section.querySelector('.ages'), [...ages, ['no age', NO_AGE], ['free', FREE]]);
  fillHistogram(section.querySelector('.histogram'), free);
  new Maps(section, heap, blocks);
}

HEAPS.forEach(addHeap);
if (HEAPS.length === 0) document.querySelector('main').append(element('p', 'No code heap was open.'));
