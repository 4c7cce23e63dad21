namespace PartialBayes.Rows;

/// <summary>A row's U: all that a model may learn from. It holds no T, so that no model can use the data twice.</summary>
/// <param name="Variance">S², in the fit's scale.</param>
/// <param name="Df">Its degrees of freedom.</param>
/// <param name="Residuals">Divided by S, with 0 for missing samples. Empty for models of the variance alone.</param>
/// <param name="Pattern">The row's view of the design.</param>
internal readonly record struct NoiseRow(double Variance, double Df, ReadOnlyMemory<float> Residuals, Pattern Pattern)
{
    /// <summary>Within a factor of 1e8 of the typical variance. A row beyond that is tested, but must not bend the fit.</summary>
    public bool IsTame => Tame(Variance);

    public static bool Tame(double variance) => variance is >= 1e-8 and <= 1e8;

    /// <summary>
    /// The row with its variance rounded to 24 bits. Samplers amplify any difference, and a change of units or of
    /// an effect alters only the last bits.
    /// </summary>
    public NoiseRow Rounded() =>
        this with { Variance = BitConverter.Int64BitsToDouble((BitConverter.DoubleToInt64Bits(Variance) + (1L << 28)) & -(1L << 29)) };
}
