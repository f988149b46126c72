// Draws the page from REPORT, which is what --json prints, and TEXT, the cells and notes of the table.
// Users' text goes in only through textContent.

const COLOURS = ['#0b5cd5', '#00a1b8', '#d55e00', '#2e8b3d', '#b8389c', '#c79a00', '#7a52c7', '#8a5a3c', '#667085', '#e0457b'];
const colourOf = index => COLOURS[index % COLOURS.length];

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

function chart(id, width, height) {
  const svg = document.getElementById(id);
  svg.setAttribute('viewBox', `0 0 ${width} ${height}`);
  return svg;
}

function gridLine(svg, x1, y1, x2, y2) {
  add(svg, 'line', {x1, y1, x2, y2, stroke: '#e3e7ec'});
}

function fillTable(id, rows) {
  return rows.map((cells, index) => {
    const row = add(document.getElementById(id), 'tr');
    cells.forEach(cell => add(row, index ? 'td' : 'th', {}, cell));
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
  fillTable('results', [TEXT.headings, ...TEXT.cells]).slice(1).forEach((row, index) => {
    link(row, index).firstChild.prepend(add(row, 'i', {style: `background: ${colourOf(index)}`}));
  });
  fillTable('committed', TEXT.committed);
  TEXT.notes.forEach(note => add(document.getElementById('notes'), 'li', {}, note));
}

function drawMemory() {
  const [left, end, idle, top, bottom] = [62, 920, 1010, 10, 250];
  const svg = chart('memory', 1200, 274);
  const live = REPORT.allocators[0].timeline;
  const most = Math.max(1, REPORT.trace.peakLiveBytes, ...REPORT.allocators.map(one => one.peakResidentBytes));
  const step = 2 ** Math.max(0, Math.ceil(Math.log2(most / 6)));
  const y = count => bottom - (bottom - top) * count / most;
  const path = (points, key) => points.map((point, at) =>
      `${at === points.length - 1 ? idle : left + (end - left) * point.operations / live.at(-1).operations},${y(point[key])}`);
  for (let count = 0; count <= most; count += step) {
    gridLine(svg, left, y(count), idle, y(count));
    add(svg, 'text', {x: left - 6, y: y(count) + 4, 'text-anchor': 'end'}, bytes(count));
  }
  gridLine(svg, end, top, end, bottom);
  [[left, 'start'], [end, 'end of trace'], [idle, 'idle 2 s']]
      .forEach(([x, label]) => add(svg, 'text', {x, y: bottom + 18, 'text-anchor': 'middle'}, label));
  const area = [`${left},${bottom}`, ...path(live, 'liveBytes'), `${idle},${bottom}`];
  add(svg, 'polygon', {points: area.join(' '), fill: '#1c243018'});
  const labels = [{name: 'live bytes', at: y(live.at(-1).liveBytes), colour: '#525d6b'}];
  REPORT.allocators.forEach((one, index) => {
    if (one.peakResidentBytes !== null) {
      const points = path(one.timeline, 'residentBytes').join(' ');
      const line = add(svg, 'polyline', {points, fill: 'none', stroke: colourOf(index), 'stroke-width': 2});
      add(link(line, index), 'title', {}, one.name);
      labels.push({name: one.name, at: y(one.endResidentBytes), colour: colourOf(index)});
    }
  });
  spread(labels, top, bottom).forEach(label =>
      add(svg, 'text', {x: idle + 8, y: label.at + 4, style: `fill: ${label.colour}`}, label.name));
}

// Moves labels apart, down and then up, so that none covers another.
function spread(labels, top, bottom) {
  const gap = 14;
  labels.sort((a, b) => a.at - b.at).reduce((free, label) => (label.at = Math.max(label.at, free)) + gap, top);
  labels.reduceRight((free, label) => (label.at = Math.min(label.at, free)) - gap, bottom);
  return labels;
}

function drawLatency() {
  const [left, right, rowHeight] = [130, 560, 20];
  const bottom = rowHeight * Math.max(REPORT.allocators.length, 9) + 4;
  const svg = chart('latency', 584, bottom + 22);
  const decades = Math.max(2, Math.ceil(Math.log10(Math.max(...REPORT.allocators.map(one => one.p999Nanos)))));
  const x = nanos => left + (right - left) * (Math.log10(Math.max(10, nanos)) - 1) / (decades - 1);
  for (let decade = 1; decade <= decades; decade++) {
    const label = `${10 ** (decade % 3)} ${['ns', '\u00b5s', 'ms', 's'][Math.floor(decade / 3)]}`;
    gridLine(svg, x(10 ** decade), 0, x(10 ** decade), bottom);
    add(svg, 'text', {x: x(10 ** decade), y: bottom + 16, 'text-anchor': 'middle'}, label);
  }
  REPORT.allocators.forEach((one, index) => {
    const row = link(add(svg, 'g', {stroke: colourOf(index)}), index);
    const cy = rowHeight * index + 14;
    add(row, 'text', {x: 0, y: cy + 4, stroke: 'none'}, one.name.split('.').pop());
    add(row, 'line', {x1: x(one.p50Nanos), x2: x(one.p999Nanos), y1: cy, y2: cy});
    [['p50', one.p50Nanos, 5], ['p99', one.p99Nanos, 3.5], ['p99.9', one.p999Nanos, 2]].forEach(([name, nanos, r]) =>
        add(add(row, 'circle', {cx: x(nanos), cy, r, fill: colourOf(index)}), 'title', {}, `${name}: ${Math.round(nanos)} ns`));
  });
}

function drawSizes() {
  const [top, bottom] = [16, 184];
  const svg = chart('sizes', 584, bottom + 22);
  const first = TEXT.sizeCounts.findIndex(count => count > 0);
  const counts = TEXT.sizeCounts.slice(first, TEXT.sizeCounts.findLastIndex(count => count > 0) + 1);
  const width = Math.min(90, 584 / counts.length);
  counts.forEach((count, at) => {
    const height = count && Math.max(1, (bottom - top) * count / Math.max(...counts));
    const middle = {x: (at + 0.5) * width, 'text-anchor': 'middle'};
    const limit = bytes(2 ** (first + at));
    const bar = add(svg, 'rect', {x: at * width + 2, y: bottom - height, width: width - 4, height, fill: '#8796ab'});
    add(bar, 'title', {}, `${count.toLocaleString('en')} of up to ${limit}`);
    const share = Math.round(100 * count / REPORT.trace.allocations);
    add(svg, 'text', {...middle, y: bottom - height - 4}, share ? `${share}%` : '');
    add(svg, 'text', {...middle, y: bottom + 16}, at % Math.ceil(64 / width) ? '' : `\u2264${limit}`);
  });
}

drawResults();
drawSizes();
if (REPORT.allocators.length) {
  drawMemory();
  drawLatency();
}
