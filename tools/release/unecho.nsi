; Installs for one user, so it needs no administrator. VERSION, FOLDER and OUTPUT come from the command line.
Target amd64-unicode
Name "unecho"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\unecho"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\unecho"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation

!include MUI2.nsh
!define MUI_ICON "${FOLDER}/unecho.ico"
!define MUI_UNICON "${FOLDER}/unecho.ico"
!define MUI_FINISHPAGE_TEXT "Call apps hear unecho through a virtual cable. If you have none, install VB-CABLE.$\r$\n$\r$\nThen choose $\"CABLE Output$\" as the microphone in your call app."
!define MUI_FINISHPAGE_LINK "Get VB-CABLE"
!define MUI_FINISHPAGE_LINK_LOCATION "https://vb-audio.com/Cable/"
!define MUI_FINISHPAGE_RUN "$INSTDIR\runtime\pythonw.exe"
!define MUI_FINISHPAGE_RUN_PARAMETERS "-m unecho"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Runs the installed unecho, and then takes its Python away. Windows keeps the file of a running program from being
; written, which tells of a window that is still open.
!macro RemoveRuntime ARGUMENTS
    IfFileExists "$INSTDIR\runtime\Lib\site-packages\unecho\*.*" 0 removed
    nsExec::Exec '"$INSTDIR\runtime\python.exe" -m unecho ${ARGUMENTS}'
    Pop $0
    StrCpy $1 0
    check:
    IfFileExists "$INSTDIR\runtime\python3.dll" 0 unused
    ClearErrors
    FileOpen $0 "$INSTDIR\runtime\python3.dll" a
    IfErrors 0 close
    IntOp $1 $1 + 1
    Sleep 250
    IntCmp $1 12 0 check 0
    MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "unecho is still open. Choose Quit in its tray icon." /SD IDCANCEL IDRETRY check
    Abort
    close:
    FileClose $0
    unused:
    RMDir /r "$INSTDIR\runtime"
    removed:
!macroend

Section
    !insertmacro RemoveRuntime "stop"
    SetOutPath "$INSTDIR"
    File /r "${FOLDER}/*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    CreateShortcut "$SMPROGRAMS\unecho.lnk" "$INSTDIR\runtime\pythonw.exe" "-m unecho" "$INSTDIR\unecho.ico"
    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "unecho"
    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\unecho.ico"
    WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
    WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
SectionEnd

; Only what was installed, since the user may have chosen a folder that holds more.
Section Uninstall
    !insertmacro RemoveRuntime "setup --remove"
    Delete "$INSTDIR\unecho.cmd"
    Delete "$INSTDIR\unecho.ico"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\unecho.lnk"
    DeleteRegKey HKCU "${UNINSTALL_KEY}"
SectionEnd
