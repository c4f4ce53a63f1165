"use strict";

const MOST_NAMES = 60;
const find = (selector) => document.querySelector(selector);

// The page's data with look-up tables. A dot is one membership of a vertex in a cluster.
function buildModel(data) {
  const perVertex = () => data.labels.map(() => []);
  const dotsOf = perVertex(), addedAt = perVertex(), deletedAt = perVertex();
  const clusterOf = [], starts = [];
  data.sizes.forEach((size, cluster) => {
    starts.push(clusterOf.length);
    for (let i = 0; i < size; i++) clusterOf.push(cluster);
  });
  data.members.forEach((vertex, dot) => dotsOf[vertex].push(dot));
  for (const [pairs, partners] of [[data.added, addedAt], [data.deleted, deletedAt]]) {
    for (const [u, v] of pairs) {
      partners[u].push(v);
      partners[v].push(u);
    }
  }
  return {
    ...data, dotsOf, addedAt, deletedAt, clusterOf, starts,
    profiles: data.profiles.map(([mean, margin, lower, representative, weakest, ...pair]) =>
      ({ mean, margin, lower, representative, weakest, pair })),
    bySize: [...data.sizes.keys()].sort((a, b) => data.sizes[b] - data.sizes[a]),
    membersOf: (cluster) => data.members.slice(starts[cluster], starts[cluster] + data.sizes[cluster]),
    clustersOf: (vertex) => dotsOf[vertex].map((dot) => clusterOf[dot]),
  };
}

function describeVertex(model, vertex) {
  const clusters = model.clustersOf(vertex);
  const use = (count, limit) => (limit < 0 ? `${count}` : `${count} of ${limit}`);
  return [
    `${clusters.length > 1 ? "clusters" : "cluster"} ${clusters.map((cluster) => model.numbers[cluster]).join(", ")}`,
    ...(clusters.some((cluster) => model.small[cluster]) ? ["outlier"] : []),
    `additions: ${use(model.additions[vertex], model.maxAdd[vertex])}`,
    `deletions: ${use(model.deletions[vertex], model.maxDelete[vertex])}`,
  ].join(" · ");
}

// Strings among the children become text nodes, so a label is never read as markup.
function element(name, className, ...children) {
  const node = document.createElement(name);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function vertexButtons(model, vertices, most = MOST_NAMES) {
  const list = element("span", "");
  for (const vertex of vertices.slice(0, most)) {
    const button = element("button", "vertex", model.labels[vertex]);
    button.dataset.vertex = vertex;
    list.append(button, " ");
  }
  if (vertices.length > most) {
    const more = element("button", "", `${(vertices.length - most).toLocaleString("en")} more`);
    more.onclick = () => {
      const longer = vertexButtons(model, vertices, most * 10);
      list.replaceWith(longer);
      longer.children[most].focus();
    };
    list.append(more);
  }
  return list;
}

function shortened(label, most) {
  const letters = [...label];
  return letters.length <= most ? label : letters.slice(0, most - 1).join("") + "…";
}
