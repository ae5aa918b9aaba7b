# make paper      the experiments of arXiv:2003.08097: rewrites the figures and tables of
#                 docs/paper.md, and paper/results.csv. PAPER_RUNS=1 is a quick look.

PAPER_RUNS ?= 10

.PHONY: paper
paper: $(COMMAND) $(VENV)/ready
	$(VENV)/bin/python paper/reproduce.py --pcfg $(COMMAND) --runs $(PAPER_RUNS)
