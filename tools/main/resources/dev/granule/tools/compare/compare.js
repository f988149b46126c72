// Draws the page from REPORT, which is what --json prints, and TEXT, the cells and notes of the table.
// Users' text goes in only through textContent.

const COLOURS = ['#0b5cd5', '#00889c', '#d55e00', '#2e8b3d', '#b8389c', '#a67c00', '#7a52c7', '#8a5a3c', '#667085', '#e0457b',
                 '#123a6b', '#6f8f00', '#b3261e', '#00795c', '#1c2430'];
const colourOf = index => COLOURS[index % COLOURS.length];
const PEAK_LIVE = REPORT.replay.copies * REPORT.trace.peakLiveBytes;
const END_LIVE = REPORT.replay.copies * REPORT.trace.endLiveBytes;

function add(parent, tag, attributes = {}, text = '') {
  const node = document.createElementNS(parent.namespaceURI, tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.textContent = text;
  return parent.appendChild(node);
}

function bytes(count) {
  const unit = count < 1 ? 0 : Math.floor(Math.log2(count) / 10);
  return `${+(count / 1024 ** unit).toFixed(1)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][unit]}`;
}

// A class or a library without its package or folder, and short enough for a margin.
function shortName(name) {
  const last = name.split(/\/|\.so\b|\.dylib$/.test(name) ? '/' : '.').pop();
  return last.length > 17 ? `${last.slice(0, 14)}\u2026` : last;
}

// Empties a chart. It is drawn in pixels, so that its text keeps its size in a narrow window.
function chart(id, height) {
  const svg = document.getElementById(id);
  const width = Math.max(280, svg.parentNode.clientWidth);
  svg.replaceChildren();
  svg.setAttribute('viewBox', `0 0 ${width} ${height}`);
  return [svg, width];
}

// Draws an axis of bytes from zero, and returns its scale.
function byteAxis(svg, most, left, right, top, bottom) {
  const step = 2 ** Math.max(0, Math.ceil(Math.log2(most / 6)));
  const y = count => bottom - (bottom - top) * count / Math.max(1, most);
  for (let count = 0; count <= most; count += step) {
    gridLine(svg, left, y(count), right, y(count));
    add(svg, 'text', {x: left - 6, y: y(count) + 4, 'text-anchor': 'end'}, bytes(count));
  }
  return y;
}

function gridLine(svg, x1, y1, x2, y2) {
  add(svg, 'line', {x1, y1, x2, y2, stroke: '#e3e7ec'});
}

function fillTable(id, rows) {
  return rows.map((cells, index) => {
    const row = add(document.getElementById(id), 'tr');
    cells.forEach(cell => add(add(row, index ? 'td' : 'th', cell.endsWith('*') ? {class: 'best'} : {}), 'span', {}, cell));
    return row;
  });
}

// Pointing at an allocator's row or line fades the others.
function link(node, index) {
  node.dataset.allocator = index;
  const focus = on => document.querySelectorAll('svg [data-allocator]')
      .forEach(other => other.classList.toggle('faint', on && other.dataset.allocator !== `${index}`));
  node.addEventListener('mouseenter', () => focus(true));
  node.addEventListener('mouseleave', () => focus(false));
  return node;
}

function drawResults() {
  fillTable('results', TEXT.cells).slice(1).forEach((row, index) => {
    link(row, index).firstChild.prepend(add(row, 'i', {style: `background: ${colourOf(index)}`}));
  });
  fillTable('committed', TEXT.committed);
  ['summary', 'warnings', 'verdict'].forEach(id => TEXT[id].forEach(line => add(document.getElementById(id), 'p', {}, line)));
  TEXT.notes.forEach(note => add(document.getElementById('notes'), 'li', {}, note));
}

// Each allocator is a point: further left is faster, and lower is smaller.
function drawTradeOff(id, residentKey, heapKey, liveBytes) {
  const [svg, width] = chart(id, 290);
  const [left, right, top, bottom] = [62, width - 8, 12, 250];
  const points = REPORT.allocators
      .map((one, index) => ({one, index, nanos: Math.max(0.1, one.nanosPerOp), size: one[residentKey] + one[heapKey]}))
      .filter(point => point.one[residentKey] !== null);
  if (!points.length) {
    return;
  }
  const y = byteAxis(svg, 1.1 * Math.max(liveBytes, ...points.map(point => point.size)), left, right, top, bottom);
  const x = nanosAxis(svg, points.map(point => point.nanos), left, right, top, bottom);
  add(svg, 'text', {x: (left + right) / 2, y: bottom + 34, 'text-anchor': 'middle'}, 'ns/op; the dashed line is the live bytes');
  add(svg, 'line', {x1: left, x2: right, y1: y(liveBytes), y2: y(liveBytes), stroke: '#8796ab', 'stroke-dasharray': '4 4'});
  const taken = points.map(point => ({x: x(point.nanos) - 5, y: y(point.size) - 5, width: 10, height: 10}));
  points.forEach(({one, index, nanos, size}) => {
    const [cx, cy, colour] = [x(nanos), y(size), colourOf(index)];
    const group = link(add(svg, 'g'), index);
    add(group, 'title', {}, `${one.name}: ${one.nanosPerOp} ns/op, ${bytes(size)}`);
    const label = add(group, 'text', {style: `fill: ${colour}`}, shortName(one.name) + (one.confined ? ' (1 thread)' : ''));
    const box = freeBoxNear(cx, cy, label.getComputedTextLength(), taken, {left, right, top: 0, bottom});
    taken.push(box);
    label.setAttribute('x', box.x);
    label.setAttribute('y', box.y + 10);
    add(group, 'line', {x1: cx, y1: cy, x2: box.x > cx ? box.x - 1 : box.x + box.width + 1, y2: box.y + 6, stroke: colour, opacity: 0.4});
    add(group, 'circle', {cx, cy, r: 4, stroke: colour, fill: one.confined ? '#fff' : colour});
  });
}

// Draws a logarithmic axis that spans these times, and returns its scale.
function nanosAxis(svg, times, left, right, top, bottom) {
  const [low, high] = [Math.log10(Math.min(...times) / 1.5), Math.log10(Math.max(...times) * 1.5)];
  const x = nanos => left + (right - left) * (Math.log10(nanos) - low) / (high - low);
  const factors = (right - left) / (high - low) > 150 ? [1, 2, 5] : [1];
  for (let decade = Math.floor(low); decade <= high; decade++) {
    factors.map(factor => factor * 10 ** decade).filter(tick => x(tick) >= left && x(tick) <= right - 14).forEach(tick => {
      gridLine(svg, x(tick), top, x(tick), bottom);
      add(svg, 'text', {x: x(tick), y: bottom + 16, 'text-anchor': 'middle'}, tick.toLocaleString('en'));
    });
  }
  return x;
}

// The place for a label that is nearest to a point, inside the bounds, and covers nothing that is taken.
function freeBoxNear(x, y, width, taken, bounds) {
  const height = 13;
  const boxes = [];
  for (let shift = -240; shift <= 240; shift += 4) {
    for (const gap of [8, 24, 48]) {
      const place = {y: y + shift - height / 2, width, height, distance: Math.hypot(gap, shift)};
      boxes.push({...place, x: x + gap}, {...place, x: x - gap - width});
    }
  }
  const inside = box => box.x >= bounds.left && box.x + width <= bounds.right && box.y >= bounds.top && box.y + height <= bounds.bottom;
  const apart = (a, b) => a.x > b.x + b.width + 2 || b.x > a.x + a.width + 2 || a.y >= b.y + b.height || b.y >= a.y + a.height;
  boxes.sort((a, b) => a.distance - b.distance);
  return boxes.find(box => inside(box) && taken.every(other => apart(box, other))) ?? boxes[0];
}

function drawMemory() {
  const [svg, width] = chart('memory', 274);
  const [left, idle, top, bottom] = [62, width - 132, 10, 250];
  const end = idle - Math.min(90, (idle - left) / 5);
  const live = REPORT.allocators[0].timeline;
  const y = byteAxis(svg, Math.max(PEAK_LIVE, ...REPORT.allocators.map(one => one.peakResidentBytes)), left, idle, top, bottom);
  const path = (points, key) => points.map((point, at) =>
      `${at === points.length - 1 ? idle : left + (end - left) * point.operations / live.at(-1).operations},${y(point[key])}`);
  gridLine(svg, end, top, end, bottom);
  [[left, 'start'], [end, 'end'], [idle, 'idle 2 s']]
      .forEach(([x, label]) => add(svg, 'text', {x, y: bottom + 18, 'text-anchor': x === idle ? 'start' : 'middle'}, label));
  const area = [`${left},${bottom}`, ...path(live, 'liveBytes'), `${idle},${bottom}`];
  add(svg, 'polygon', {points: area.join(' '), fill: '#1c243018'});
  const labels = [{name: 'live bytes', at: y(live.at(-1).liveBytes), colour: '#525d6b'}];
  REPORT.allocators.forEach((one, index) => {
    if (one.peakResidentBytes !== null) {
      const points = path(one.timeline, 'residentBytes').join(' ');
      const line = add(svg, 'polyline', {points, fill: 'none', stroke: colourOf(index), 'stroke-width': 2});
      add(link(line, index), 'title', {}, one.name);
      labels.push({name: shortName(one.name), at: y(one.endResidentBytes), colour: colourOf(index)});
    }
  });
  spread(labels, top, bottom).forEach(label =>
      add(svg, 'text', {x: idle + 8, y: label.at + 4, style: `fill: ${label.colour}`}, label.name));
}

// Moves labels apart, down and then up, so that none covers another.
function spread(labels, top, bottom) {
  const gap = Math.min(14, (bottom - top) / labels.length);
  labels.sort((a, b) => a.at - b.at).reduce((free, label) => (label.at = Math.max(label.at, free)) + gap, top);
  labels.reduceRight((free, label) => (label.at = Math.min(label.at, free)) - gap, bottom);
  return labels;
}

function drawLatency() {
  const rowHeight = 20;
  const bottom = rowHeight * Math.max(REPORT.allocators.length, 9) + 4;
  const [svg, width] = chart('latency', bottom + 22);
  const [left, right] = [132, width - 24];
  const decades = Math.max(2, Math.ceil(Math.log10(Math.max(...REPORT.allocators.map(one => one.p999Nanos)))));
  const x = nanos => left + (right - left) * (Math.log10(Math.max(10, nanos)) - 1) / (decades - 1);
  for (let decade = 1; decade <= decades; decade++) {
    const label = `${10 ** (decade % 3)} ${['ns', '\u00b5s', 'ms', 's'][Math.floor(decade / 3)]}`;
    gridLine(svg, x(10 ** decade), 0, x(10 ** decade), bottom);
    const crowded = (right - left) / (decades - 1) < 44 && decade % 2 === 0;
    add(svg, 'text', {x: x(10 ** decade), y: bottom + 16, 'text-anchor': 'middle'}, crowded ? '' : label);
  }
  REPORT.allocators.forEach((one, index) => {
    const row = link(add(svg, 'g', {stroke: colourOf(index)}), index);
    const cy = rowHeight * index + 14;
    add(row, 'text', {x: 0, y: cy + 4, stroke: 'none'}, shortName(one.name));
    add(row, 'line', {x1: x(one.p50Nanos), x2: x(one.p999Nanos), y1: cy, y2: cy});
    [['p50', one.p50Nanos, 5], ['p99', one.p99Nanos, 3.5], ['p99.9', one.p999Nanos, 2]].forEach(([name, nanos, r]) =>
        add(add(row, 'circle', {cx: x(nanos), cy, r, fill: colourOf(index)}), 'title', {}, `${name}: ${Math.round(nanos)} ns`));
  });
}

function drawSizes() {
  const [top, bottom] = [16, 20 * Math.max(REPORT.allocators.length, 9) + 4];
  const [svg, chartWidth] = chart('sizes', bottom + 22);
  const first = TEXT.sizeCounts.findIndex(count => count > 0);
  const counts = TEXT.sizeCounts.slice(first, TEXT.sizeCounts.findLastIndex(count => count > 0) + 1);
  // The outer labels are wider than their bars.
  const margin = 30;
  const width = Math.min(90, (chartWidth - 2 * margin) / counts.length);
  counts.forEach((count, at) => {
    const height = count && Math.max(1, (bottom - top) * count / Math.max(...counts));
    const middle = {x: margin + (at + 0.5) * width, 'text-anchor': 'middle'};
    const limit = bytes(2 ** (first + at));
    const bar = add(svg, 'rect', {x: margin + at * width + 1, y: bottom - height, width: width - 2, height, fill: '#8796ab'});
    add(bar, 'title', {}, `${count.toLocaleString('en')} of up to ${limit}`);
    const share = Math.round(100 * count / REPORT.trace.allocations);
    const hasRoom = width >= 24 || count === Math.max(...counts);
    add(svg, 'text', {...middle, y: bottom - height - 4}, share && hasRoom ? `${share}%` : '');
    add(svg, 'text', {...middle, y: bottom + 16}, at % Math.ceil(68 / width) ? '' : `\u2264${limit}`);
  });
}

function drawCharts() {
  drawSizes();
  if (REPORT.allocators.length) {
    drawTradeOff('peak', 'peakResidentBytes', 'javaHeapBytes', PEAK_LIVE);
    drawTradeOff('idle', 'endResidentBytes', 'endJavaHeapBytes', END_LIVE);
    drawMemory();
    drawLatency();
  }
}

drawResults();
drawCharts();
addEventListener('resize', drawCharts);
