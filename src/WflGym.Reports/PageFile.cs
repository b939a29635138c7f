using System.Text;
using WflGym.Files;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>How a page in a browser keeps itself current.</summary>
/// <param name="Every">How often it reloads.</param>
/// <param name="WrittenAt">When a run in progress wrote it, so that it can show its age.</param>
internal sealed record Refresh(TimeSpan Every, DateTimeOffset? WrittenAt = null);

/// <summary>A finished page. Saving it allocates next to nothing, so it may go on beside a robot's steps.</summary>
internal sealed class PageFile
{
    // The browser itself then refuses any request, whatever a later version of the library may try.
    private const string Policy =
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

    private const string Credit =
        "<footer>Charts by Apache ECharts, © The Apache Software Foundation, under the Apache License 2.0.</footer>\n";

    private readonly byte[] _content;
    private readonly string[] _scripts;

    private PageFile(byte[] content, string[] scripts)
    {
        _content = content;
        _scripts = scripts;
    }

    public static PageFile Of(string title, string subtitle, string body, bool hasCharts, Refresh? refresh)
    {
        string content = $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="{Policy}">
            <title>{Html.Text(title)}</title>
            <style>
            {EmbeddedText.Read(typeof(PageFile), "report.css")}</style>
            </head>
            <body>
            <header>
            {Html.Element("h1", title)}{Html.Element("p", subtitle)}{StatusOf(refresh)}</header>
            <main>
            {body}</main>
            {(hasCharts ? Credit : "")}
            """;
        string[] charting = hasCharts ? ["echarts.js", "chart-options.js", "charts.js"] : [];
        string[] scripts = refresh is null ? charting : [.. charting, "refresh.js"];
        return new PageFile(Encoding.UTF8.GetBytes(content), scripts);
    }

    public void Save(string path) => AtomicFile.Write(path, WriteTo);

    private static string StatusOf(Refresh? refresh)
    {
        if (refresh is null)
        {
            return "";
        }

        string every = Invariant($"data-every=\"{refresh.Every.TotalMilliseconds:0}\"");
        return refresh.WrittenAt is { } at
            ? Invariant($"<p id=\"status\" {every} data-written=\"{at.ToUnixTimeMilliseconds()}\">Training</p>\n")
            : $"<p id=\"status\" {every} hidden></p>\n";
    }

    private void WriteTo(Stream file)
    {
        file.Write(_content);
        foreach (string name in _scripts)
        {
            using var script = typeof(PageFile).Assembly.GetManifestResourceStream(name)!;
            file.Write("<script>\n"u8);
            script.CopyTo(file);
            file.Write("\n</script>\n"u8);
        }

        file.Write("</body>\n</html>\n"u8);
    }
}
