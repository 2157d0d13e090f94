@echo off
rem What the scheduled task runs. Keep it beside nightly.toml.
setlocal
set "OTOLITH=C:\otolith\.venv\Scripts\otolith.exe"
set OTOLITH_WAIT=600

rem Unlike cd, pushd also enters a network folder.
pushd "%~dp0" || exit /b 1
"%OTOLITH%" nightly nightly.toml > last-night.txt 2>> nightly.log
set CODE=%ERRORLEVEL%

rem 3 is a file still being copied, and 5 another nightly at work. The next night sees to both.
if %CODE% equ 3 set CODE=0
if %CODE% equ 5 set CODE=0
if %CODE% neq 0 (copy /y last-night.txt NEEDS-ATTENTION.txt > nul) else if exist NEEDS-ATTENTION.txt del NEEDS-ATTENTION.txt
if %CODE% neq 0 echo Exit code %CODE%; see nightly.log>> NEEDS-ATTENTION.txt
popd
exit /b %CODE%
