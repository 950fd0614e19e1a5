"""`python -m benchmarks [NAME...]`: the named benchmarks, or all but the ten-minute soak."""

import pkgutil
import subprocess
import sys

import benchmarks

names = [each.name for each in pkgutil.iter_modules(benchmarks.__path__) if not each.ispkg and each.name != "__main__"]
wanted = sys.argv[1:] or [name for name in names if name != "soak"]
if unknown := set(wanted) - set(names):
    sys.exit(f"there is no benchmark {min(unknown)}; choose from {', '.join(names)}")
failed = []
for name in wanted:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
sys.exit(f"\nmissed a target or could not run: {', '.join(failed)}" if failed else 0)
