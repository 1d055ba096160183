"""Expression graphs, and their translation to vector machine code.

`graph` builds the expressions, `realise` turns complex ones into a real program, `derivatives`
differentiates, `machine` compiles, and `scoring` joins the four.
"""
