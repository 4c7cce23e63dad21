namespace PartialBayes;

/// <summary>A product of a formula's variables, and the run of the design's columns that it makes.</summary>
/// <param name="Variables">Their positions. The intercept has none.</param>
/// <param name="Coding">
/// For each column, its value in each cell. A cell is a level or column of each variable; the first changes fastest.
/// </param>
internal sealed record FormulaTerm(int[] Variables, double[][] Coding);
