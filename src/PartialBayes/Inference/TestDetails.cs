namespace PartialBayes.Inference;

/// <summary>What limma's fields need of a test, beyond its table. NaN for a row that was not tested.</summary>
internal sealed class TestDetails(int rows)
{
    /// <summary>The estimate's standard error for unit variance.</summary>
    public double[] Unscaled { get; } = TestTable.Missing(rows);

    /// <summary>The contrasts' sum of squares over their rank.</summary>
    public double[] MeanSquare { get; } = TestTable.Missing(rows);

    /// <inheritdoc cref="Posterior.NullDistribution.StudentDf"/>
    public double[] StudentDf { get; } = TestTable.Missing(rows);

    public void Record(int row, double unscaled, double meanSquare)
    {
        Unscaled[row] = unscaled;
        MeanSquare[row] = meanSquare;
    }
}
