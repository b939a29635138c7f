using System.Net;

namespace WflGym.Reports;

/// <summary>Markup from text, which is always escaped.</summary>
internal static class Html
{
    public static string Text(string text) => WebUtility.HtmlEncode(text);

    public static string Element(string tag, string text, string? style = null) => Around(tag, Text(text), style);

    /// <summary>An element around what is markup already.</summary>
    public static string Around(string tag, string markup, string? style = null)
    {
        string attribute = style is null ? "" : $" class=\"{style}\"";
        return $"<{tag}{attribute}>{markup}</{tag}>\n";
    }

    public static string Image(string mediaType, byte[] content, string description) =>
        $"<img alt=\"{Text(description)}\" src=\"data:{mediaType};base64,{Convert.ToBase64String(content)}\">";
}
