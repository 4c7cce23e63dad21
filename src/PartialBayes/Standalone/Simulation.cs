using PartialBayes.Posterior;
using PartialBayes.Support;

namespace PartialBayes;

/// <summary>One of the paper's simulated data sets: Subbotin noise, and an effect in the first rows.</summary>
public sealed class Simulation
{
    private Simulation(int rows, int samples)
    {
        Values = new double[rows, samples];
        Means = new double[rows];
        Variances = new double[rows];
    }

    /// <summary>Rows × samples.</summary>
    public double[,] Values { get; }

    /// <summary>Each row's true mean.</summary>
    public double[] Means { get; }

    /// <summary>Each row's true variance.</summary>
    public double[] Variances { get; }

    /// <summary>Draws a data set. Its numbers depend on the arguments alone.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="samples">The number of samples.</param>
    /// <param name="shape">The Subbotin shape: 1 is Laplace, 2 normal.</param>
    /// <param name="equalVariances">All 1, or else uniform on 0.5 to 2.</param>
    /// <param name="effectShare">The share of rows that have an effect.</param>
    /// <param name="effectSize">Their mean, in standard errors.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="work">Cancellation.</param>
    public static Simulation Draw(
        int rows,
        int samples,
        double shape = 2,
        bool equalVariances = true,
        double effectShare = 0.1,
        double effectSize = 2.5,
        long seed = 0,
        Work? work = null)
    {
        InputException.Require(
            rows > 0 && samples > 0, $"rows and samples must be positive, not {rows} and {samples}.");
        Limits.CheckShape(rows, samples, 1);
        Limits.CheckMemory(24.0 * rows * samples);
        InputException.Require(
            (long)rows * samples <= Array.MaxLength,
            $"A simulated data set holds at most {Array.MaxLength:N0} values.");
        InputException.Require(
            effectShare is >= 0 and <= 1 && double.IsFinite(effectSize),
            "effect_share must be from 0 to 1, and effect_size finite.");
        double width = KnownNoise.SubbotinWidth(shape);
        var data = new Simulation(rows, samples);

        // A stream that no chain has, so that one seed can serve both the data and their fit.
        var random = new RandomStream((ulong)seed, ulong.MaxValue);
        for (int row = 0; row < rows; row++)
        {
            work?.Check();
            data.Variances[row] = equalVariances ? 1 : 0.5 + 1.5 * random.Uniform();
            double sd = Math.Sqrt(data.Variances[row]);
            data.Means[row] = row < Math.Round(effectShare * rows) ? effectSize * sd / Math.Sqrt(samples) : 0;
            for (int j = 0; j < samples; j++)
            {
                // A Subbotin variable's size, to the power of its shape, is gamma.
                double signedSd = random.Uniform() < 0.5 ? -sd : sd;
                double size = Math.Exp(random.LogGamma(1 / shape) / shape);
                data.Values[row, j] = data.Means[row] + signedSd * width * size;
            }
        }

        return data;
    }
}
