"""Solves an instance with a model: python attach.py INSTANCE MODEL"""

import sys

import pyscipopt

import sparsebranch

problem = pyscipopt.Model()
problem.hideOutput()
problem.readProblem(sys.argv[1])

sparsebranch.attach(problem, sys.argv[2])

problem.optimize()
print(f"{problem.getObjVal():.6f} in {problem.getNTotalNodes()} nodes")
