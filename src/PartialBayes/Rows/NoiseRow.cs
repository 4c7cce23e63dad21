namespace PartialBayes.Rows;

/// <summary>A row's U: all that a model may learn from. It holds no T, so no model can use the data twice.</summary>
/// <param name="Variance">S², in the fit's scale.</param>
/// <param name="Df">Its degrees of freedom.</param>
/// <param name="Residuals">Divided by S, with 0 for missing samples. Empty for models of the variance alone.</param>
/// <param name="Pattern">The row's view of the design.</param>
internal readonly record struct NoiseRow(double Variance, double Df, ReadOnlyMemory<float> Residuals, Pattern Pattern)
{
    // A row beyond this factor from the typical variance is tested, but must not bend the fit.
    private const double Wild = 1e8;

    // Of a double's 52, which leaves the precision of a float.
    private const int DroppedBits = 29;

    public bool IsTame => Tame(Variance);

    public static bool Tame(double variance) => variance is >= 1 / Wild and <= Wild;

    /// <summary>
    /// The row with its variance rounded to 24 bits. Samplers amplify any difference, and a change of units or of
    /// an effect alters only the last bits.
    /// </summary>
    public NoiseRow Rounded()
    {
        const long unit = 1L << DroppedBits;
        long bits = (BitConverter.DoubleToInt64Bits(Variance) + unit / 2) & -unit;
        return this with { Variance = BitConverter.Int64BitsToDouble(bits) };
    }
}
