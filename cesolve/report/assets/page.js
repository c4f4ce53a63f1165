// Ties the pictures, the search box and the tables together. All show the same selected vertex.
const READING_SCALE = 50;

class Page {
  constructor(model) {
    this.model = model;
    const select = (vertex) => this.select(vertex);
    this.graph = new Viewport(find("#graph .stage"), new GraphScene(model, select, (all) => this.noteSample(all)));
    this.matrix = new Viewport(find("#matrix .stage"), new MatrixScene(model, select, find("#place")));
    this.table = new ClusterTable(model);
    find(".key.copy").hidden = this.graph.scene.copies.length === 0;
    find(".key.outlier").hidden = !model.small.includes(1);
    this.listen();
  }

  listen() {
    document.addEventListener("click", ({ target }) => {
      if (target.dataset?.cluster) this.table.goTo(Number(target.dataset.cluster));
      if (!target.dataset?.vertex) return;
      if (!target.closest("#panel")) this.origin = target;
      this.reveal(Number(target.dataset.vertex));
      find("#details").focus({ preventScroll: true }); // the button is now gone, or out of sight
    });
    document.addEventListener("keydown", ({ key }) => { if (key === "Escape") this.close(); });
    find("#close").onclick = () => this.close();
    for (const box of document.querySelectorAll("#graph input[type=checkbox]")) {
      box.checked = true; // a reload may have restored another state
      box.onchange = () => {
        this.graph.scene.shown[box.name] = box.checked;
        this.graph.redraw();
      };
    }
    const input = find("#search input");
    input.oninput = () => { if (!input.value) this.select(null); };
    find("#search").onsubmit = (event) => {
      event.preventDefault();
      this.origin = input;
      this.search(input.value);
    };
  }

  noteSample(isComplete) {
    find("#drawn").textContent = this.model.sampled
      ? "There are too many edits for one page: the pictures and lists hold an even sample. All counts are exact."
      : isComplete ? "" : "An even sample of the edits is drawn. Click a vertex to see all of its own.";
  }

  search(query) {
    const { labels, numbers } = this.model, wanted = query.trim().toLowerCase();
    const exact = labels.includes(query) ? labels.indexOf(query) : labels.indexOf(query.trim());
    const matches = [...labels.keys()].filter((vertex) => labels[vertex].toLowerCase().includes(wanted));
    if (exact >= 0 || (wanted && matches.length === 1)) return this.reveal(exact >= 0 ? exact : matches[0]);
    this.select(null);
    const cluster = numbers.indexOf(query.trim().replace(/^cluster /, ""));
    if (cluster >= 0 && !matches.length) return this.reveal(this.model.profiles[cluster].representative);
    if (wanted) this.answer(element("p", "", matches.length ? "Matches: " : "No vertex matches.", vertexButtons(this.model, matches)));
  }

  answer(...paragraphs) {
    find("#details").replaceChildren(...paragraphs);
    find("#panel").classList.toggle("open", paragraphs.length > 0);
  }

  select(vertex) {
    const { model } = this;
    for (const view of [this.graph, this.matrix]) view.select(vertex);
    this.table.mark(vertex === null ? [] : model.clustersOf(vertex));
    if (vertex === null) return this.answer();
    const rows = model.clustersOf(vertex).map((cluster) => {
      const button = element("button", "", `Show cluster ${model.numbers[cluster]} in the table`);
      button.dataset.cluster = cluster;
      return button;
    });
    const lists = [["added: ", model.addedAt[vertex]], ["deleted: ", model.deletedAt[vertex]]];
    this.answer(
      element("p", "", element("b", "", model.labels[vertex]), ` · ${describeVertex(model, vertex)} `, ...rows),
      ...lists.filter(([, others]) => others.length).map(([title, others]) => element("p", "", title, vertexButtons(model, others))));
  }

  reveal(vertex) {
    const { graph } = this;
    this.select(vertex);
    if (graph.fittedScale < GraphScene.LABEL_SCALE) graph.centerOn(...graph.scene.anchor(), Math.max(graph.scale, READING_SCALE));
    const { top, bottom } = graph.canvas.getBoundingClientRect();
    if (top < 0 || bottom > find("#panel").getBoundingClientRect().top) find("#graph").scrollIntoView();
  }

  close() {
    const hasFocus = find("#panel").contains(document.activeElement);
    this.select(null);
    if (hasFocus) (this.origin?.isConnected ? this.origin : this.graph.canvas).focus();
  }
}

const pageData = JSON.parse(find("#data").textContent);
const page = pageData && new Page(buildModel(pageData));
