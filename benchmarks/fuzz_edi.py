"""Coverage-guided fuzzing of one EDI tokenizer and the readers behind it. Needs `pip install atheris`.

    python -m benchmarks.fuzz_edi x12|edifact [libFuzzer options, such as -runs=200000]

It starts from the tests' samples and stops at the first traceback, invalid event or input that takes 20 s.
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["schemas.edi", "schemas.readers"]):
    import schemas.readers.edi  # noqa: F401
    from tests.schemas.readers.test_any_bytes import EDIFACT_SAMPLES, X12_SAMPLES, check_reading

SAMPLES = {"x12": X12_SAMPLES, "edifact": EDIFACT_SAMPLES}


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in SAMPLES:
        sys.exit(__doc__)
    corpus = Path(tempfile.mkdtemp(prefix="milkrun-fuzz-"))
    for number, sample in enumerate(SAMPLES[sys.argv[1]]):
        (corpus / str(number)).write_text(sample)
    defaults = ["-runs=200000", "-seed=1", "-max_len=2000", "-timeout=20", f"-artifact_prefix={corpus}/"]
    atheris.Setup([sys.argv[0], str(corpus), *defaults, *sys.argv[2:]], check_reading)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
