using WflGym.Training;

namespace WflGym.Reports;

/// <summary>Where a run's episodes were played, as a strip and in words.</summary>
internal static class PlacesSection
{
    public static void Add(Page page, RunRecord run)
    {
        var stretches = run.Places.Stretches;
        if (stretches.Count == 0)
        {
            return;
        }

        var ends = stretches.Skip(1).Select(next => next.FirstEpisode - 1).Append(run.Episodes.Count);
        var parts = stretches.Zip(ends, (stretch, end) => new Part(stretch, RowsOf(stretch, end))).ToList();
        page.AddHeading("Where it ran");
        page.AddMarkup(Html.Around("div", string.Concat(parts.Select(BarOf)), "strip"));
        page.AddMarkup(Html.Around("ul", string.Concat(parts.Select(LineOf)), "places"));

        EpisodeRow[] RowsOf(Stretch stretch, int end) => [.. run.Episodes.Take((stretch.FirstEpisode - 1)..end)];
    }

    private static string BarOf(Part part) =>
        Invariant($"<span class=\"{part.Style}\" style=\"flex-grow: {part.Rows.Length}\"></span>");

    private static string LineOf(Part part)
    {
        var (first, place, incidents) = part.Stretch;
        string range = Invariant($"Episodes {first} to {first + part.Rows.Length - 1} {place.Describe()}");
        string faults = incidents == Incidents.None ? "" : $" Not in the figures: {incidents}.";
        string results = Html.Text($"{Phrases.Means(part.Rows)}.{faults}");
        return Html.Around("li", Html.Element("strong", $"{range}:") + results, part.Style);
    }

    private sealed record Part(Stretch Stretch, EpisodeRow[] Rows)
    {
        public string Style =>
            Stretch.Place switch
            {
                Place.Hardware or Place.EndedOnHardware => "hardware",
                Place.ForeignServer => "foreign",
                Place.Server => "server",
                _ => "simulator",
            };
    }
}
