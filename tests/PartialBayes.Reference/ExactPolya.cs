using PartialBayes.Models.Polya;
using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Reference;

/// <summary>
/// The fast Pólya sampler, made to move the tree's scale exactly however many the values are. It needs far more sweeps
/// than the jumps do, and then says what their approximation costs.
/// </summary>
public static class ExactPolya
{
    public static Fit Fit(
        Dataset data, Model model, int chains, int iterations, long seed, Hyperprior hyperprior = Hyperprior.Auto)
    {
        Fit brief = PartialBayes.Fit.Create(data, new() { Model = model, Chains = 1, Iterations = 1 });
        var work = new Work { Threads = 2 };
        NoiseRow[] rows = brief.Fitted.Rows.Noise(brief.Fitted.ScaleOf, keepsWild: false, work);
        var prior = ProcessPrior.For(hyperprior, rows, Array.ConvertAll(rows, row => row.Variance));
        TreePrior tree = model == Model.Polya ? TreePrior.Folded : TreePrior.MedianZero;
        Design design = brief.Fitted.Rows.Design;
        var sampler = new PolyaSampler(rows, design, prior, tree, chains, work, mostExact: int.MaxValue);
        var (noise, diagnostics) = new ChainDriver(sampler, seed, chains, iterations).Run(work);
        var learned = new Prior(brief.Prior.Definition, brief.Prior.Scale, noise, diagnostics);
        return new(brief.Fitted with { Prior = learned }, []);
    }
}
