'use strict';

// Names come from the profiled program, so they reach the page only as text content or properties.

const MEASURES = ['liveBytes', 'liveBlocks', 'allocatedBytes', 'allocatedBlocks'];
const MIN_DRAWN_SHARE = 0.001;

const element = id => document.getElementById(id);
const profile = JSON.parse(element('profile').textContent);
const root = buildTree();
let zoomed = root;

function newNode(name, parent) {
  const node = {name, parent, depth: parent ? parent.depth + 1 : 0, children: new Map()};
  MEASURES.forEach(measure => node[measure] = 0);
  return node;
}

function buildTree() {
  const all = newNode('all', null);
  for (const site of profile.sites) {
    let node = all;
    for (const id of site.path) {
      if (!node.children.has(id)) node.children.set(id, newNode(profile.names[id], node));
      node = node.children.get(id);
    }
    for (; node; node = node.parent) MEASURES.forEach(measure => node[measure] += site[measure]);
  }
  return all;
}

function width(node) {
  return node[element('measure').value];
}

function formatBytes(bytes) {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
  const unit = bytes < 1 ? 0 : Math.floor(Math.log2(bytes) / 10);
  return `${(bytes / 1024 ** unit).toFixed(unit ? 1 : 0)} ${units[unit]}`;
}

function formatWidth(amount) {
  const text = element('measure').value.endsWith('Bytes') ? formatBytes(amount) : amount.toLocaleString('en');
  return `${text}, ${(100 * amount / width(root)).toFixed(1)} %`;
}

function describe(node) {
  const part = (bytes, blocks) => `${formatBytes(bytes)} in ${blocks.toLocaleString('en')} blocks`;
  return `${node.name}: ${part(node.liveBytes, node.liveBlocks)} live, ` +
      `${part(node.allocatedBytes, node.allocatedBlocks)} allocated`;
}

function isOwner(node) {
  return node.children.size === 0;
}

/** The package is left to the tooltip, as it would fill a narrow frame. */
function shortName(node) {
  return isOwner(node) ? node.name : node.name.split('.').slice(-2).join('.');
}

/** The same warm hue for every frame of a class. */
function hue(name) {
  let hash = 0;
  for (const letter of name.slice(0, name.lastIndexOf('.'))) hash = (31 * hash + letter.codePointAt(0)) % 9973;
  return 10 + hash % 42;
}

function matches(node) {
  const wanted = element('search').value.trim().toLowerCase();
  return wanted !== '' && node !== root && node.name.toLowerCase().includes(wanted);
}

/** Stops at the outermost match, so that recursion counts once. */
function matchedWidth(node) {
  return matches(node) ? width(node) : [...node.children.values()].reduce((sum, child) => sum + matchedWidth(child), 0);
}

function frame(node, left, share) {
  const button = document.createElement('button');
  button.textContent = `${shortName(node)} (${formatWidth(width(node))})`;
  button.title = describe(node);
  button.classList.toggle('owner', isOwner(node));
  button.classList.toggle('outer', node.depth < zoomed.depth);
  button.classList.toggle('match', matches(node));
  button.style.cssText =
      `left: ${100 * left}%; width: ${100 * share}%; top: calc(${node.depth} * var(--row)); --hue: ${hue(node.name)}`;
  button.onmouseenter = button.onfocus = () => element('detail').textContent = button.title;
  button.onclick = () => zoomTo(node);
  return button;
}

/** Adds the frames of a subtree, widest child first, and returns the depth of its deepest one. */
function layOut(node, left, frames) {
  frames.append(frame(node, left, width(node) / width(zoomed)));
  let deepest = node.depth;
  for (const child of [...node.children.values()].sort((a, b) => width(b) - width(a))) {
    const share = width(child) / width(zoomed);
    if (share < MIN_DRAWN_SHARE) break;
    deepest = Math.max(deepest, layOut(child, left, frames));
    left += share;
  }
  return deepest;
}

function draw() {
  if (width(zoomed) === 0) zoomed = root;
  const searching = element('search').value.trim() !== '' && width(root) > 0;
  element('matched').textContent = searching ? `Found: ${formatWidth(matchedWidth(root))}` : '';
  element('reset').disabled = zoomed === root;
  if (width(root) === 0) {
    element('graph').replaceChildren(profile.sites.length ? 'Nothing is live.' : 'No allocation was sampled.');
    return;
  }
  const frames = document.createDocumentFragment();
  for (let outer = zoomed.parent; outer; outer = outer.parent) frames.prepend(frame(outer, 0, 1));
  element('graph').style.height = `calc(${layOut(zoomed, 0, frames) + 1} * var(--row))`;
  element('graph').replaceChildren(frames);
}

function zoomTo(node) {
  zoomed = node;
  draw();
}

element('measure').value = root.liveBytes > 0 ? 'liveBytes' : 'allocatedBytes';
element('measure').onchange = element('search').oninput = draw;
element('reset').onclick = () => zoomTo(root);
draw();
