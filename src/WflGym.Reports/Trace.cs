using WflGym.Sweeps;

namespace WflGym.Reports;

/// <summary>A number's course over the episodes, in bounded memory: neighbours are averaged as the run grows.</summary>
internal sealed class Trace
{
    public const int MostPoints = 256;

    private readonly Bin[] _bins = new Bin[MostPoints];
    private long _episodesPerBin = 1;

    public IEnumerable<CurvePoint> Points => _bins.Where(bin => bin.Count > 0).Select(bin => bin.ToPoint());

    public void Add(int episode, double value)
    {
        while (episode > _episodesPerBin * MostPoints)
        {
            Halve();
        }

        long index = (episode - 1) / _episodesPerBin;
        _bins[index] = _bins[index].Plus(new Bin(1, episode, value));
    }

    private void Halve()
    {
        for (int index = 0; index < MostPoints / 2; index++)
        {
            _bins[index] = _bins[2 * index].Plus(_bins[(2 * index) + 1]);
        }

        _bins.AsSpan(MostPoints / 2).Clear();
        _episodesPerBin *= 2;
    }

    private readonly record struct Bin(int Count, double EpisodeSum, double Sum)
    {
        public Bin Plus(Bin other) => new(Count + other.Count, EpisodeSum + other.EpisodeSum, Sum + other.Sum);

        public CurvePoint ToPoint() => new(EpisodeSum / Count, new Estimate(Sum / Count, double.NaN, double.NaN));
    }
}
