// Ties the pictures, the search box and the tables together.
const MOST_NAMES = 60, CLUSTERS_PER_PAGE = 100, READING_SCALE = 50;
const find = (selector) => document.querySelector(selector);

function vertexButtons(model, vertices, most = MOST_NAMES) {
  const list = element("span", "");
  for (const vertex of vertices.slice(0, most)) {
    const button = element("button", "vertex", model.labels[vertex]);
    button.dataset.vertex = vertex;
    list.append(button, " ");
  }
  if (vertices.length > most) {
    const more = element("button", "", `${(vertices.length - most).toLocaleString("en")} more`);
    more.onclick = () => list.replaceWith(vertexButtons(model, vertices, most * 10));
    list.append(more);
  }
  return list;
}

function showDetails(model, vertex) {
  if (vertex === null) return find("#details").replaceChildren();
  const lists = [["Added to: ", model.addedAt[vertex]], ["Deleted from: ", model.deletedAt[vertex]]];
  find("#details").replaceChildren(
    element("p", "", element("b", "", model.labels[vertex]), ` · ${describeVertex(model, vertex)}`),
    ...lists.filter(([, others]) => others.length)
      .map(([title, others]) => element("p", "", title, vertexButtons(model, others))));
}

function listMoreClusters(model) {
  const body = find("#clusters tbody");
  for (const cluster of model.bySize.slice(body.rows.length, body.rows.length + CLUSTERS_PER_PAGE)) {
    const [mean, ...named] = model.profiles[cluster];
    const swatch = element("span", "swatch");
    swatch.style.background = model.colors[cluster];
    body.append(element("tr", "",
      element("td", "", swatch, `${model.numbers[cluster]}${model.small[cluster] ? " (outliers)" : ""}`),
      element("td", "", `${model.sizes[cluster]}`),
      element("td", "", mean),
      ...named.map((vertex) => element("td", "", vertexButtons(model, [vertex]))),
      element("td", "", vertexButtons(model, model.membersOf(cluster)))));
  }
  find("#more").hidden = body.rows.length === model.sizes.length;
}

function search(model, query, reveal) {
  const exact = model.labels.indexOf(query), wanted = query.trim().toLowerCase();
  const matches = [...model.labels.keys()].filter((vertex) => model.labels[vertex].toLowerCase().includes(wanted));
  if (exact >= 0 || matches.length === 1) return reveal(exact >= 0 ? exact : matches[0]);
  const title = matches.length ? "Matches: " : "No vertex matches.";
  find("#details").replaceChildren(element("p", "", title, vertexButtons(model, matches)));
}

function start(model) {
  const graph = new GraphScene(model, select, (complete) => {
    find("#drawn").textContent = model.sampled
      ? "There are too many edits for one page: the pictures and lists hold an even sample. All counts are exact."
      : complete ? "" : "An even sample of the edits is drawn. Click a vertex to see all of its own.";
  });
  const view = new Viewport(find("#graph .stage"), graph);
  new Viewport(find("#matrix .stage"), new MatrixScene(model, reveal));

  function select(vertex) {
    graph.selected = vertex;
    showDetails(model, vertex);
    view.redraw();
  }

  function reveal(vertex) {
    select(vertex);
    if (view.fittedScale >= GraphScene.LABEL_SCALE) view.fit();
    else view.centerOn(...model.dots[model.dotsOf[vertex][0]], Math.max(view.scale, READING_SCALE));
    find("#graph").scrollIntoView({ block: "nearest" });
  }

  document.addEventListener("click", ({ target }) => {
    if (target.dataset?.vertex) reveal(Number(target.dataset.vertex));
  });
  for (const box of document.querySelectorAll("#graph input[type=checkbox]")) {
    box.checked = true; // a reload may have restored another state
    box.onchange = () => {
      graph.shown[box.name] = box.checked;
      view.redraw();
    };
  }
  find("#search").onsubmit = (event) => {
    event.preventDefault();
    search(model, find("#search input").value, reveal);
  };
  find(".key.copy").hidden = graph.copies.length === 0;
  find(".key.outlier").hidden = !model.small.includes(1);
  find("#more").onclick = () => listMoreClusters(model);
  listMoreClusters(model);
}

const pageData = JSON.parse(find("#data").textContent);
if (pageData) start(buildModel(pageData));
