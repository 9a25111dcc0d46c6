// Talks to the server, which holds every scheme. The page only shows the state that it is sent.

class Connection {
  static RETRY_MS = 1500;
  static LOST = "The explorer has stopped. Your schemes are saved: start it again, and open its new address.";

  constructor({ onState, onProblem }) {
    Object.assign(this, { onState, onProblem });
    this.token = new URLSearchParams(location.search).get("token");
    this.name = "";
    this.state = null;
    this.hasBaseline = false;
    this.actions = Promise.resolve();
    // A browser has few connections to one server, so a tab that is out of sight gives up its own.
    document.addEventListener("visibilitychange", () => this.refresh());
  }

  address(path, query = {}) {
    return `${path}?${new URLSearchParams({ ...query, token: this.token })}`;
  }

  // Gets the state as it is now, and from then on each change.
  async refresh() {
    this.watching?.abort();
    if (document.hidden) return;
    const { signal } = (this.watching = new AbortController());
    await this.fetchState(-1, signal);
    this.watch(signal);
  }

  async watch(signal) {
    while (!signal.aborted) await this.fetchState(this.isLost ? -1 : this.state.revision, signal);
  }

  async fetchState(after, signal) {
    const held = { traffic_held: this.state?.trafficKey ?? "", has_baseline: this.hasBaseline };
    let state;
    try {
      const response = await fetch(this.address("state", { name: this.name, after, ...held }), { signal });
      state = await response.json();
    } catch {
      if (signal.aborted) return;
      this.isLost = true;
      this.onProblem(Connection.LOST);
      return new Promise((resume) => setTimeout(resume, Connection.RETRY_MS));
    }
    if (signal.aborted) return;
    if (this.isLost) this.onProblem("");
    Object.assign(this, { state, name: state.name, isLost: false });
    this.hasBaseline ||= Boolean(state.baseline);
    this.onState(state);
  }

  // Actions go one at a time, each on the state that the last one left.
  // `thenShow` names the scheme to show if it works.
  act(path, bodyOf = () => ({}), thenShow = null) {
    const name = this.name;
    this.actions = this.actions.then(async () => {
      let problem = Connection.LOST;
      try {
        const body = JSON.stringify({ name, ...bodyOf() });
        const response = await fetch(this.address(path), { method: "POST", body });
        problem = await response.text();
        if (response.ok && thenShow !== null) this.name = thenShow;
      } finally {
        this.onProblem(problem);
      }
      await this.refresh();
    }).catch(() => {});
    return this.actions;
  }

  edit(type, fields) {
    return this.act("edit", () => ({ version: this.state.version, edit: { type, ...fields } }));
  }
}
