"""Prints the diagram and the table of docs/rules/opening.md from the engine's own transitions."""

from gemvenue.engine.opening.transitions import DISCOVERY, STATES, TRANSITIONS, Stage

GROUP = "discovery"


def node(stage):
    return stage.replace("-", "_")


def arrows(sources, trigger, target):
    """A transition that every stage of price discovery has is drawn once, from the box around them."""
    if set(DISCOVERY) <= set(sources):
        sources = [*(stage for stage in sources if stage not in DISCOVERY), GROUP]
    return [f"    {node(source)} --> {node(target)}: {trigger}" for source in sources]


def diagram():
    lines = ["```mermaid", "stateDiagram-v2", f"    state {GROUP} {{"]
    lines += [f"        {node(stage)}" for stage in DISCOVERY]
    lines += ["    }", *(arrow for row in TRANSITIONS for arrow in arrows(*row)), "```", ""]
    lines += ["| Stage | Published state | Leaves on |", "|---|---|---|"]
    for stage in Stage:
        exits = "; ".join(f"{trigger} (`{target}`)" for sources, trigger, target in TRANSITIONS if stage in sources)
        lines.append(f"| `{stage}` | `{STATES[stage]}` | {exits} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(diagram())
