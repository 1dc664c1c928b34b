// Keeps a run's progress up to date. Everything else works without a script.
(async () => {
  const shown = document.querySelector("[data-live]");
  while (shown) {
    await new Promise((wake) => setTimeout(wake, 1000));
    const answer = await fetch(location.href, { redirect: "manual" }).catch(() => null);
    // The server or Prefect may be away for a moment.
    if (!answer || answer.status === 409) continue;
    const page = answer.ok && new DOMParser().parseFromString(await answer.text(), "text/html");
    const fresh = page && page.querySelector("[data-live]");
    if (!fresh) return location.reload();
    if (fresh.innerHTML !== shown.innerHTML) shown.replaceChildren(...fresh.childNodes);
  }
})();
